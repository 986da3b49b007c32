/* Keeps a step of Newton's method from leaping over a ramp or a narrow band. Where a node's storage or its
 * sink would change by far more than the step assumed, the node stops where they have changed by just that.
 * In effect the step is then taken in what is stored, and not in u. */
#pragma once

#include "schemes/adaptive/equation/samples.h"

/* `samples` are from before the step, and `state` has taken it. `crossed` is set if any point is at or across
 * a threshold, where the size of one step says little of the next. `room` is to work in. */
bool limiter_apply(const Samples *samples, Stages *state, Numbers *room, bool *crossed, Error *error);
