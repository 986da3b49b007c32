/* Tridiagonal systems solved with vector instructions and no pivoting. Those of the upwind scheme are
 * assembled as they are eliminated.
 *
 * A tridiagonal sweep waits on one division a node. So the nodes are cut into CHUNKS runs that are swept
 * side by side, each in terms of the last unknown of the run before; a system of CHUNKS equations then
 * joins them. Arrays are interleaved to match: node k of run c is in slot k * CHUNKS + c. */
#pragma once

#include "numerics/isa.h"
#include "numerics/singular.h"

#include <stddef.h>

enum { CHUNKS = 16 };

/* Beyond this, erfc is 0 or 2 and the Gaussian 0, to rounding. */
static const double FRONT_REACH = 6;

/* What is the same for a whole level. Pairs are for offset < 0 and offset > 0. */
typedef struct {
    double centre, span;   /* s = centre + span * root * offset */
    double root[2];        /* the square root of g */
    double speed, lean[2]; /* the mesh moves at speed + lean * offset, in the unit variables */
    double inverse_step;
    double a_front, b_front; /* a and b at d(t) */
    double amplitude;        /* of psi0 */
    double peak;             /* of its derivative in s */
} SweepLevel;

/* A slot with offset 0 has no time derivative, source or convection: it only joins its neighbours. */
typedef struct {
    double last[3][CHUNKS];  /* y, next and spike for the row just eliminated */
    double first[3][CHUNKS]; /* the same for each run's first unknown */
    size_t slots;
    double *offset;          /* x less the anchor of the map */
    double *diffusion;       /* 2 eps / (h_i + h_(i+1)) */
    double *behind, *ahead;  /* 1 / h_i and 1 / h_(i+1) */
    double *gaussian, *psi0; /* E and psi0 */
    double *next, *spike;    /* after elimination, y_k = y + next y_(k+1) + spike Y */
} Sweep;

/* The coefficients on the slots from `start` to `start + count`, both multiples of CHUNKS. */
typedef struct {
    size_t start, count;
    const double *a, *b, *f;
} SweepBlock;

/* The entries of a system and its right side: lower y_(k-1) + diagonal y_k + upper y_(k+1) = right. */
typedef struct {
    double *lower, *diagonal, *upper, *right;
} Tridiagonal;

/* Linear interpolation from one mesh to the slots of another. The arrays are padded to a multiple of 8,
 * with links to the padding of the first mesh. */
typedef struct {
    size_t count;
    unsigned *first, *second; /* the two slots that each value lies between */
    double *fraction;
} Transfer;

typedef struct {
    void (*positions)(const Sweep *sweep, const SweepLevel *level, const SweepBlock *block, double *s);
    /* Blocks come in order, the first from slot 0. */
    void (*eliminate)(Sweep *sweep, const SweepLevel *level, const SweepBlock *block, const double *old,
                      double *y);
    /* The same for a system that is given, on all the slots. */
    void (*eliminate_given)(Sweep *sweep, const Tridiagonal *system, double *y);
    /* Completes y from the two boundary values. The last slot is the right boundary. */
    void (*substitute)(const Sweep *sweep, double left, double right, double *y);
    /* z = shift + stretch (d - x). */
    void (*arguments)(const double *x, size_t count, double shift, double stretch, double d, double *z);
    /* exp(-z^2) and erfc(z). The arrays are padded to a multiple of 8. */
    void (*front)(const ErfcxFit *fit, const double *z, size_t count, double *gaussian, double *psi0);
    /* The largest difference between `own` and the interpolant of y. That is also left in `earlier`, if
     * given. With `halfway`, its difference from the mean of the new and the old `earlier` counts too. The
     * arrays are padded to a multiple of 8 with zeros. */
    double (*distance)(const Transfer *links, const double *y, const double *own, const double *halfway,
                       double *earlier);
} SweepKernels;

ISA_DECLARE(SweepKernels, sweep_kernels);
