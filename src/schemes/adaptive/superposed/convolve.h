/* Evaluates a superposed solution. */
#pragma once

#include "schemes/adaptive/superposed/parts.h"

/* u, or u_s if `slope`, for t > 0. It is quickest for many points in increasing order. */
void superposition_evaluate(const Superposition *sum, size_t species, double t, const double *s, size_t count,
                            bool slope, double *values);
