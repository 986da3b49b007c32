/* Static condensation of one small dense block. */
#pragma once

#include "numerics/isa.h"

#include <stddef.h>

enum { PANEL = 8 };

typedef struct {
    /* `matrix` is [A B; C D] by rows, with A of `order` (a multiple of PANEL), B and D of PANEL columns, and
     * `extra` rows below A. It leaves A^-1 B in B and D - C A^-1 B in D. There is no pivoting: A is meant to
     * have a positive semidefinite symmetric part. */
    void (*condense)(double *matrix, size_t order, size_t extra);
} DenseKernels;

ISA_DECLARE(DenseKernels, dense_kernels);
