/* The rows of the theta method at the inner nodes, with vector instructions. Arrays are in the slots of the
 * sweep. One with a halo also has a row of CHUNKS slots before and after, so a slot's neighbours are always
 * CHUNKS away. */
#pragma once

#include "schemes/difference/sweep.h"

#include <stdbool.h>

enum { BEHIND, CENTRE, AHEAD, NEIGHBOURS };

/* R = sum l U + sum w (b U - f) at one time, and the capacity. */
typedef struct {
    double *l[NEIGHBOURS], *w[NEIGHBOURS];
    double *b, *c, *f; /* with halos */
} Terms;

/* A row whose three w are 0 is sum l U = 0, at the new level alone. */
typedef struct {
    size_t slots;
    const double *index; /* negative in the slots that hold no inner node, whose rows say y = 0 */
    const Terms *old, *now;
    bool lumped; /* w is 0, 1, 0, and is not read */
    double theta, inverse_step;
    const double *y;     /* the old level, with a halo */
    const double *guess; /* if there is one, with a halo, the system is for the correction to it */
} Assembly;

/* What the paper's (26) adds to f. */
typedef struct {
    const SweepLevel *level;
    const double *a, *b, *gaussian, *psi0;
} FrontSource;

enum { MOST_MIXED = 5 };

/* A weighted sum of arrays. */
typedef struct {
    size_t count;
    const double *array[MOST_MIXED];
    double weight[MOST_MIXED];
} Mixture;

/* Each count is a multiple of CHUNKS. */
typedef struct {
    /* Returns whether every row is diagonally dominant, so that the sweep is stable. With a guess it does
     * not look. */
    bool (*assemble)(const Assembly *assembly, const Tridiagonal *system);
    /* Whether y, with a halo and at most `size` in size, solves the system but for rounding. */
    bool (*satisfies)(const Tridiagonal *system, const double *y, size_t slots, double size);
    /* The largest abs(y), or NaN if a value is not finite. */
    double (*largest)(const double *y, size_t slots);
    double (*least)(const double *y, size_t count);
    bool (*finite)(const double *y, size_t count);
    /* The first slot in use from `start` on whose three l do not add up to 0 although it has a w, or `slots`.
     */
    size_t (*unbalanced)(const Terms *terms, const double *index, size_t start, size_t slots);
    void (*add_front)(const FrontSource *front, size_t count, double *f);
    /* `result` may be one of the arrays. */
    void (*combine)(const Mixture *mixture, size_t count, double *result);
    /* sum += scale x y, where a `y` that is NULL is 1. */
    void (*add_product)(double *sum, double scale, const double *x, const double *y, size_t count);
} RowKernels;

ISA_DECLARE(RowKernels, row_kernels);
