/* A stencil: the weights l and w of a node and its two neighbours, for a row of nodes at a time. */
#pragma once

#include "numerics/function.h"

/* The row's inputs, beside s and t. lua/layerlab/problem/differences/stencil.lua has the same list. Left is toward
 * smaller s, and i counts from there. Where i is 0 the weights are not used. */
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
    INPUTS
} StencilInput;

enum { STENCIL_RESULTS = 6 };

typedef struct Stencil {
    /* It gives the three l from left to right, and then the three w, each for the whole row. It varies along
     * t if it takes t itself. */
    Function weights;
    bool takes_b;
    bool lumped;   /* w is 0, 1, 0 everywhere, and need not be given */
    bool balanced; /* the three l add up to 0 at the nodes that were tried, and so must at all */
} Stencil;
