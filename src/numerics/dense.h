/* The small dense kernels of the adaptive scheme. */
#pragma once

#include "numerics/isa.h"

#include <stdbool.h>
#include <stddef.h>

enum { PANEL = 8, MOST_EARLY = 4 * PANEL };

typedef struct {
    /* `matrix` is [A B; C D] by rows, with A of `order` (a multiple of PANEL), B and D of `columns` (another
     * such multiple), and `extra` rows below A. It leaves A^-1 B in B and D - C A^-1 B in D. There is no
     * pivoting: A is meant to have a positive semidefinite symmetric part. It is quickest if most rows past
     * the first `early` have few entries in the first `early` columns. That number is a multiple of PANEL
     * below `order`, and at most MOST_EARLY. */
    void (*condense)(double *matrix, size_t order, size_t columns, size_t extra, size_t early);
    /* The same, but it looks for whole parts that are 0. The matrix must have rows to fill the last panel. */
    void (*condense_sparse)(double *matrix, size_t order, size_t columns, size_t extra);
    /* The lengths of these are multiples of PANEL. */
    double (*dot)(const double *a, const double *b, size_t length);
    void (*add)(double *sum, double factor, const double *other, size_t length);
    void (*scale)(double *to, double factor, const double *from, size_t length);
    /* Replaces each x by the polynomial with these n coefficients in Newton's form. x is padded to a multiple
     * of PANEL. */
    void (*newton)(const double *coefficient, const double *node, size_t n, double *x, size_t count);
} DenseKernels;

ISA_DECLARE(DenseKernels, dense_kernels);
