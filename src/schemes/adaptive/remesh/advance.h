/* The mesh at the end of an accepted slab. */
#pragma once

#include "schemes/adaptive/estimate/local_error.h"

/* Gives the cells where they have moved to, with MAIN and CHECK, and with how each should move next. */
bool advance_cells(const Slab *slab, const Trial *trial, const LocalErrors *errors, Cells *next,
                   Error *error);

/* Gives those cells without the ones that have closed, between pinned vertices that meet. */
bool advance_meetings(const Slab *slab, const Cells *cells, Cells *next, Error *error);
