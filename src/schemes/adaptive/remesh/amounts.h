/* Puts in an amount at a point: as the Gaussian that it would be after a time too short to matter. */
#pragma once

#include "schemes/adaptive/remesh/remeshing.h"
#include "schemes/scheme.h"

/* The time after an amount from which on u must be accurate. It is no more than to the first time that is
 * wanted. */
double amounts_soonest(const Problem *problem, const Settings *settings);

/* The time that is then too short to matter. */
double amount_age(double soonest, double tol);

/* Gives the cells with the amount added to one species, and the fan that goes with it. It has spread for no
 * longer than `age`, unless that would be too narrow for double precision. */
bool amount_add(const Remeshing *remeshing, const Cells *cells, size_t species, const Source *source,
                double age, Cells *next, Fan *fan, Error *error);
