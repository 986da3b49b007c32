/* A long table of a smooth phi has a break at every row, each far below the tolerance. Those need neither
 * cells nor fans. */
#pragma once

#include "schemes/adaptive/remesh/remeshing.h"

/* Drops from the increasing `knots` each run of breaks across which one polynomial fits phi. If it drops any,
 * it sets `left_out`, by species, to a bound on what the cells then miss. */
bool knots_remove(const Remeshing *remeshing, Numbers *knots, double *left_out, Error *error);
