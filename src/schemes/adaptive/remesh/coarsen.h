/* Joins neighbouring cells wherever one polynomial does as well as the two. */
#pragma once

#include "schemes/adaptive/remesh/remeshing.h"

bool coarsen(const Remeshing *remeshing, const Cells *cells, Cells *next, Error *error);
