/* The cells whose u comes from the data: the first mesh, and newborn fans. */
#pragma once

#include "schemes/adaptive/remesh/remeshing.h"

/* Gives the first cells, which hold phi. The breaks of phi are marked to open. `left_out` is as in
 * knot_removal.h, and starts at 0; SHARED starts from it. */
bool initial_cells(const Remeshing *remeshing, Cells *cells, double *left_out, Error *error);

/* Sets u everywhere in the initial mesh. In a newborn cell it sets a guess, which shows how fine the fan must
 * be. */
bool initial_fill(const Remeshing *remeshing, Cell *cell, Error *error);

/* The mass in the cells at t = 0, by species. */
bool initial_mass(const Remeshing *remeshing, const Cells *cells, double *masses, Error *error);
