/* A front that is born at a wall, where u passes a jump in the storage. No mesh could follow it through the
 * ramp. So the steps go on, with the cells as they are, until u at the wall is a few ramps past the jump.
 * That is less than the tolerance, and enough to place a marker. */
#pragma once

#include "schemes/adaptive/equation/samples.h"

/* In ramps: how far past a jump the steps aim, and how far they may go. */
static const double ONSET_AIM = 6, ONSET_LIMIT = 8;

/* How many ramps `value` is past a jump, as seen from `from`, a value of the species in cell i. It is 0 if
 * there is no jump between them, or the cell is not at the wall on that side. */
double onset_excess(const Samples *samples, size_t species, size_t i, Side side, double from, double value);
