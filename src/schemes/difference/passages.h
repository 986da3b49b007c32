/* When the fronts that a difference scheme has taken out of u pass a place. A pulse between two of them may
 * come and go within one step. */
#pragma once

#include "schemes/scheme.h"

/* Appends, in no order, the times in the moment's step at which a front starts, or a part of one passes s. */
bool grid_passages(const Solver *solver, const Moment *step, double s, Numbers *times, Error *error);
