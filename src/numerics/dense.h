/* The small dense kernels of the adaptive scheme. */
#pragma once

#include "numerics/isa.h"

#include <stdbool.h>
#include <stddef.h>

enum { PANEL = 8 };

typedef struct {
    /* `matrix` is [A B; C D] by rows, with A of `order` (a multiple of PANEL), B and D of `columns` (another
     * such multiple), and `extra` rows below A. It leaves A^-1 B in B and D - C A^-1 B in D. There is no
     * pivoting: A is meant to have a positive semidefinite symmetric part. With `sparse`, it looks for parts
     * that are 0, and passes over them; the matrix must then have rows to fill the last panel. */
    void (*condense)(double *matrix, size_t order, size_t columns, size_t extra, bool sparse);
    /* The lengths of these are multiples of PANEL. */
    double (*dot)(const double *a, const double *b, size_t length);
    void (*add)(double *sum, double factor, const double *other, size_t length);
    void (*scale)(double *to, double factor, const double *from, size_t length);
    /* Replaces each x by the polynomial with these n coefficients in Newton's form. x is padded to a multiple
     * of PANEL. */
    void (*newton)(const double *coefficient, const double *node, size_t n, double *x, size_t count);
} DenseKernels;

ISA_DECLARE(DenseKernels, dense_kernels);
