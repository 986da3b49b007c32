/* A mesh that resolves a superposed solution at one time. */
#pragma once

#include "schemes/adaptive/superposed/parts.h"

/* Appends increasing vertices, from one end to the other, between which u is close to a polynomial. */
bool superposition_vertices(const Superposition *sum, double t, Numbers *s, Error *error);

/* Appends those vertices, and nodes between them. */
bool superposition_nodes(const Superposition *sum, double t, Numbers *s, Error *error);
