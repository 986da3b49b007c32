/* Cuts cells. Each function makes one sweep and gives the new mesh in `next`, which has more cells if any was
 * cut. */
#pragma once

#include "schemes/adaptive/estimate/local_error.h"
#include "schemes/adaptive/remesh/remeshing.h"

/* Halves the cells that hold the data, where a polynomial does not fit those. */
bool refine_to_data(const Remeshing *remeshing, const Cells *cells, Cells *next, Error *error);

/* Cuts where no error would show the need: about a fan in a far wider cell, and at an end. */
bool refine_required(const Remeshing *remeshing, const Cells *cells, Cells *next, Error *error);

/* Whether refine_required would cut a cell from the left of `first` to the left of `after`. */
bool refine_would_require(const Remeshing *remeshing, const Cell *first, const Cell *after);

/* The latest trial, whose cells match those of the mesh. */
typedef struct {
    const Slab *slab;
    const Trial *trial;
    const LocalErrors *errors;
    double threshold; /* of the error in space, above which a cell is cut */
    size_t failures;  /* of this slab so far */
} ErrorTest;

bool refine_by_errors(const Remeshing *remeshing, const Cells *cells, const ErrorTest *test, Cells *next,
                      Error *error);

/* Halves each cell in which SHARED is not resolved to the threshold. */
bool refine_for_shared(const Remeshing *remeshing, const Cells *cells, const ErrorTest *test, Cells *next,
                       Error *error);

/* Gives the piece cells of its own, at rest. `changed` is set if the new mesh differs from the old. */
bool refine_narrow_piece(const Remeshing *remeshing, const Cells *cells, const NarrowPiece *piece,
                         Cells *next, bool *changed, Error *error);
