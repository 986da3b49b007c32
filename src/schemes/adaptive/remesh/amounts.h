/* Puts in an amount at a point: as the Gaussian that it would be after a time too short to matter. */
#pragma once

#include "schemes/adaptive/remesh/remeshing.h"

/* Gives the cells with the amount added to one species, and the fan that goes with it. */
bool amount_add(const Remeshing *remeshing, const Cells *cells, size_t species, const Source *source,
                Cells *next, Fan *fan, Error *error);

/* That time, as a fraction of T. docs/methods/adaptive.md states it. */
static const double AMOUNT_AGE = 1e-18;
