/* Gaussian elimination without pivoting, for many small matrices that have their zeros in the same places.
 * Each entry holds four complex numbers, so four matrices are handled at once. */
#pragma once

#include "numerics/isa.h"
#include "numerics/memory.h"
#include "numerics/quad.h"

#include <stdint.h>

/* Where the entries of a matrix and its factors are kept, which is row by row. It starts zeroed. */
typedef struct {
    size_t order, entries;
    LIST(uint32_t) slot;   /* by row and column: the index of that entry */
    LIST(uint32_t) column; /* by entry */
    LIST(uint32_t) start;  /* by row, and one more: its first entry */
} Pattern;

/* `filled` says by row and column which entries are not 0, the diagonal among them. Those that elimination
 * fills in are added to it. */
bool pattern_make(Pattern *pattern, size_t order, bool *filled, Error *error);
void pattern_free(Pattern *pattern);

static inline size_t pattern_slot(const Pattern *pattern, size_t row, size_t column)
{
    return pattern->slot.item[row * pattern->order + column];
}

/* Each of these eliminates the first `pivots` unknowns only. */
typedef struct {
    /* Leaves the factors in the matrix, and the Schur complement in its last rows and columns. */
    void (*factor)(const Pattern *pattern, size_t pivots, Quad *matrix);
    /* Eliminates in a right-hand side. Its last entries become the Schur complement's right-hand side. */
    void (*forward)(const Pattern *pattern, size_t pivots, const Quad *matrix, Quad *x);
    /* Given the last unknowns, replaces the rest of what `forward` left by the other unknowns. */
    void (*backward)(const Pattern *pattern, size_t pivots, const Quad *matrix, Quad *x);
} SparseKernels;

ISA_DECLARE(SparseKernels, sparse_kernels);
