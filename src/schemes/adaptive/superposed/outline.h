/* Places that resolve a superposed solution at one time, and times that outline it at one place. */
#pragma once

#include "schemes/adaptive/superposed/parts.h"

/* Appends increasing vertices, from one end to the other, between which u is close to a polynomial. */
bool superposition_vertices(const Superposition *sum, double t, Numbers *s, Error *error);

/* Appends those vertices, and nodes between them. */
bool superposition_nodes(const Superposition *sum, double t, Numbers *s, Error *error);

/* Appends the times at which each piece of the inputs shows at s, the ends of the base's slabs, and the times
 * at which its vertices pass s. */
bool superposition_arrivals(const Superposition *sum, size_t species, double s, Numbers *times, Error *error);
