/* What the quadrature misses of the terms that switch with the solution. Each switching function is bounded
 * over each cell and the whole slab, so that a threshold is noticed wherever the solution passes or touches
 * it. */
#pragma once

#include "schemes/adaptive/equation/review.h"
#include "schemes/adaptive/equation/switches/line.h"

/* Of one species in one cell, as errors in u. */
typedef struct {
    double in_space, in_time;
    double first;  /* the theta at which a threshold is first crossed on the line that errs most in time */
    bool switches; /* the cell meets some feature */
    bool arrived;  /* it starts on a ramp, whose gain has been counted */
    double ramp;   /* the width of a ramp that the cell touches */
    double gain;   /* how much a jump in the rate, crossed by the whole cell at once, multiplies the errors so
                      far; or 0 */
} Defect;

/* It starts zeroed, and may be measured again. */
typedef struct {
    LIST(Defect) cells; /* by cell and species */
    /* Kept to save allocations: */
    Numbers rows, inputs;
    LIST(Suspect) suspects;
} Defects;

/* `state` and `flows` are by cell and species. It fails if the solution has gone where the thresholds are too
 * many. */
bool defects_measure(Defects *defects, const Samples *samples, const Stages *state, const CellFlow *flows,
                     Error *error);
void defects_free(Defects *defects);
