/* Where a rate switches from slow to fast, a small error in u is a large one in the time of the switch. */
#pragma once

#include "schemes/adaptive/equation/switches/effects.h"

/* A jump is approached to within this many of its ramps. */
static const double APPROACH = 25;

/* Sets the sheet's `stall` and `carried`. */
void gains_find_stall(const SlabNodes *nodes, const CellSizes *in, size_t i, Sheet *sheet);

/* An error in the switching function shifts the time of a crossing, and that shift times the jump in the rate
 * is an error in u. Where a marker follows the crossing through space, CHECK shows that already. */
double gains_of_line(const SlabNodes *nodes, const Sheet *sheet, const Suspect *suspect, const CellSizes *in,
                     const LineError *line);

/* A ramp may take many steps to cross, and they damp what it amplifies. So the gain of a jump is counted
 * once, by the step that reaches it, from the term on its two sides. */
bool gains_measure_arrival(const SlabNodes *nodes, Sheet *sheet, const Suspect *suspect, size_t i,
                           Interval ramp, Defect *defect);

/* In a dip of the rate that is narrower than the noise, nothing says when u gets out. Unless it is seen to
 * move, it may be wrong by all the way that it would have gone. */
bool gains_measure_dip(const SlabNodes *nodes, Sheet *sheet, const double *values, size_t i, Defect *defect);
