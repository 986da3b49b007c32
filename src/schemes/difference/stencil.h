/* A stencil: the weights l and w of a node and its two neighbours, for a row of nodes at a time. */
#pragma once

#include "numerics/function.h"

/* The row's inputs, beside s and t. lua/layerlab/problem/differences/stencil.lua has the same list. Left is
 * toward smaller s, and i counts from there. Where i is negative the weights are not used. */
typedef enum {
    INPUT_H_LEFT,
    INPUT_H_RIGHT,
    INPUT_A,
    INPUT_A_LEFT,
    INPUT_A_RIGHT,
    INPUT_K_LEFT,
    INPUT_K_RIGHT,
    INPUT_B,
    INPUT_I,
    INPUT_N,
    INPUT_U_LEFT, /* these three are for the derivatives alone */
    INPUT_U,
    INPUT_U_RIGHT,
    INPUTS
} StencilInput;

enum { STENCIL_WEIGHTS = 6, MOST_MOVING = INPUT_B - INPUT_A + 1 };

/* A row, as the user knows it. N is 0 if there is none. */
typedef struct {
    size_t i, N;
    double s, t;
} RowName;

/* The first row with each fault that deserves a warning. A run may be on a thread, so they are given after
 * it. */
typedef struct {
    RowName unbalanced; /* its three l do not add up to 0 */
    RowName outgrown;   /* u grows faster there than a step can follow */
    RowName switched;   /* it has no solution, as its weights jump with u */
} Notes;

typedef struct Stencil {
    /* It gives the three l from left to right, then the three w unless it is lumped, and then the derivative
     * of sum l U in each moving input. Each is for the whole row. It varies along t if it takes t itself. */
    Function weights;
    bool takes_b;
    bool lumped;    /* w is 0, 1, 0 everywhere */
    bool flux_form; /* v is differenced as a flux, and not by the stencil */
    bool balanced;  /* the three l add up to 0 at the nodes that were tried, and so should at all */
    Notes *notes;
    size_t moving_count;
    StencilInput moving[MOST_MOVING]; /* the inputs that it takes, and that depend on the solution */
} Stencil;

static inline size_t stencil_weight_count(const Stencil *stencil)
{
    return stencil->lumped ? STENCIL_WEIGHTS / 2 : STENCIL_WEIGHTS;
}
