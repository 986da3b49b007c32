/* Opens fans. A fan starts as cells of no width, which spread like sqrt(t). So nothing is smoothed, and the
 * first slab is as accurate near its start as at its end. */
#pragma once

#include "schemes/adaptive/remesh/remeshing.h"

/* Gives the cells with a fan about each vertex that is marked to open. The new fans are appended to `fans`,
 * which is the list that `remeshing` reads. */
bool fans_open(const Remeshing *remeshing, const Cells *cells, Cells *next, Fans *fans, Error *error);
