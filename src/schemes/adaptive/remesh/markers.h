/* Marks the vertices that follow thresholds, and carries the marks from slab to slab. */
#pragma once

#include "schemes/adaptive/remesh/refine.h"

/* Gives the cells with a marked vertex wherever one that has failed holds a crossing, and sets `changed` if
 * there is any. */
bool markers_place(const Remeshing *remeshing, const Cells *cells, const ErrorTest *test, Cells *next,
                   bool *changed, Error *error);

/* Brings the markers up to date in `cells`, which are those at the end of an accepted trial. */
bool markers_advance(const Remeshing *remeshing, const Slab *slab, const Trial *trial, Cells *cells,
                     Error *error);
