/* The ends of the cells. The method is hybridised discontinuous Galerkin, with a symmetric interior penalty
 * and upwinding. */
#pragma once

#include "schemes/adaptive/equation/samples.h"

/* One end of a cell, for one species at one stage. The coefficients include the area. */
typedef struct {
    double a, v, c, diffusion; /* the last is eps k / width */
    double capacity;           /* c, and the derivative of the storage */
    double carried;            /* outward: the term `flux`, less the storage that the vertex sweeps up */
    double penalised;          /* the same, but the largest in the cell if k depends on the solution */
    double relative;           /* a less c times the vertex's speed */
    double outflow;            /* the velocity of the characteristics out through the vertex */
    bool idle;                 /* there is neither diffusion nor flow through it */
    double trace, mismatch;    /* u at the vertex, and the cell's own u there less that */
    double slope;              /* of the cell's u, in the unit cell */
    double upwind;             /* the outflow, and the speeds with which the species carry each other */
    double tie;                /* the penalty and the upwinding: what the mismatch adds to the flux */
    double flux;               /* outward, without v times the trace */
} Edge;

/* The coefficients alone: it leaves out what depends on the guess at u. */
Edge edge_at(const Samples *samples, size_t cell, size_t species, size_t stage, Side side);
