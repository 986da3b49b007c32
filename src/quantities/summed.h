/* The courses of a superposed solution. Each is linear in u, so it is that of the base, plus that of each
 * step response integrated against its input. The work for one value then does not grow with the number of
 * fronts. */
#pragma once

#include "quantities/course.h"

/* It starts zeroed, but for the base, which says what it is the course of. */
typedef struct {
    Course base;
    LIST(Course) responses; /* for the moments, by response and power */
} Summed;

bool summed_make(Summed *summed, const Reader *reader, Error *error);

/* What has passed by t, or the mass then, is the first moment. For the moments of u, t must be T. */
bool summed_at(const Summed *summed, const Reader *reader, double t, Integrals *integrals, Error *error);

void summed_free(Summed *summed);
