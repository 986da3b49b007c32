/* The equation in s at one time: its coefficients on the nodes, and the stencil's weights. */
#pragma once

#include "schemes/difference/known.h"
#include "schemes/difference/stencil.h"

/* What the operator of one species is made from. */
typedef struct {
    Layout *layout;
    size_t number; /* of the species */
    const Species *species;
    const Stencil *stencil;
    const RowKernels *kernels;
} Differences;

/* Unless v is differenced as a flux, (v u)_s is written v u_s + v_s u: v is then part of a, and v_s of b. */
typedef struct {
    double t;
    bool filled;
    Terms terms;
    double *weights; /* the stencil's results, to which the terms point */
    /* With halos. A term that depends on the solution is followed by its derivatives, as are b, c and f. */
    double *a, *v;               /* at the nodes */
    double *k_behind, *v_behind; /* at the midpoints */
    double *scratch[3];
} Operator;

bool operator_create(Operator *op, const Differences *differences, Error *error);

/* Brings it to the time t. Only what varies in t, or depends on the solution, is computed again. A linear
 * problem has no `known`. */
bool operator_update(Operator *op, const Differences *differences, double t, Known *known, Error *error);

/* The exponentially fitted flux of Scharfetter and Gummel through a cell is p(v) U_from - p(-v) U_to, for a
 * velocity v from the one node to the other. This gives p(v). */
double operator_fitted_flux(double velocity, double diffusion, double width);

/* What that flux of v u - eps k u_s into a node has beyond the diffusion, which the stencil gives: the weight
 * of the neighbour's U. That of the node's own is this less the inward velocity, and has the other sign. */
static inline double operator_gained(double inward, double diffusion, double width)
{
    return operator_fitted_flux(inward, diffusion, width) - diffusion / width;
}

/* The factor on the fluxes in the row of a slot. */
static inline double operator_flux_scale(const Operator *op, const Layout *layout, size_t i)
{
    double *const *w = op->terms.w;
    return 2 * (w[BEHIND][i] + w[CENTRE][i] + w[AHEAD][i]) / (layout->behind[i] + layout->ahead[i]);
}
