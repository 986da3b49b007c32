/* GMRES (Saad and Schultz, 1986) for x + B x = b, where B is small.
 */
#pragma once

#include "numerics/dense.h"
#include "numerics/memory.h"

enum { MOST_KRYLOV = 32 };

/* It starts zeroed but for the first three fields, and may be used again. */
typedef struct {
    const DenseKernels *kernels;
    void (*apply)(void *context, const double *x, double *product); /* of B */
    void *context;
    size_t iterations; /* in the last solve */
    double residual;   /* the Euclidean norm of what that left; infinite if it overflowed */
    SCRATCH(double) basis[MOST_KRYLOV + 1];
} Gmres;

/* Replaces b, whose length is a multiple of PANEL, by x. It stops once the residual is below `enough`, or
 * when that seems out of reach in MOST_KRYLOV iterations. The last residual is then added to x, so that each
 * equation in which B has no part holds exactly. It fails only for want of memory. */
bool gmres_solve(Gmres *gmres, double *b, size_t length, double enough, Error *error);
void gmres_free(Gmres *gmres);
