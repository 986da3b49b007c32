/* The flux from the mass balance. Where diffusion is so strong that u is almost level, or vanishes at a wall,
 * the slope of the polynomials says little of the flux. But the equation gives its change along s, and one
 * weighted mean over the domain, in which the errors of the slope cancel, fixes the constant. */
#pragma once

#include "quantities/local.h"

/* Whether the solver has what it takes. */
bool balanced_is_possible(const Solver *solver, size_t species);

/* The flux, or the slope that goes with it, for t > 0. It is NaN if nothing diffuses. */
bool balanced_values(const Reader *reader, const Moment *moment, const double *s, size_t count, bool slope,
                     double *values, Error *error);
