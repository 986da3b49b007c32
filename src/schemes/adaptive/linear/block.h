/* Writes out one cell's dense block for the sweep. */
#pragma once

#include "schemes/adaptive/linear/tangent.h"

/* The unknowns go by species and stage, and are those of tangent.h but for the right traces. Past them come
 * the columns of the right traces, those of the loads, and those of the first traces and the displacements,
 * if any. Below them come the rows of the right traces, and on a periodic domain those of the first traces.
 */
typedef struct {
    SCRATCH(double) matrix;
    size_t traces, unknowns;
    size_t columns, first_displacement; /* both are counted from the right traces */
} Block;

static inline double *block_row(const Block *block, size_t row)
{
    return block->matrix.item + row * (block->unknowns + block->columns);
}

/* Adds the rows of cell i to a zeroed block. */
void block_fill(const Block *block, const Tangent *tangent, size_t i);
