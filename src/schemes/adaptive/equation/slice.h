/* One species in one cell, with the stages in lanes: the coefficients, the present guess at u, and the fluxes
 * that follow. */
#pragma once

#include "schemes/adaptive/equation/samples.h"

/* The fields of Edge and TraceRow. */
typedef struct {
    Lanes a, v, capacity, diffusion, relative, tie, trace, mismatch, slope, flux;
    Lanes on_flux, on_carried, on_mismatch, on_trace, by_a, by_v, by_k, by_g;
    Lanes speed;                      /* of the vertex */
    Lanes active, leaves;             /* 1 if it is not idle, and if the flow goes out through it; else 0 */
    long double residual[LANE_COUNT]; /* the cell's part of the trace's row */
} Edges;

/* The terms `storage` and `flux`, each less its value at the right vertex. */
typedef struct {
    Lanes spread;        /* the rate at which the cell widens */
    Lanes base, at_left; /* the storage at the right vertex itself, and at the left */
    Lanes stored[MOST_NODES],
        change[MOST_NODES]; /* the second is the derivative in t, moving with the mesh */
    Lanes local[MOST_NODES],
        flux[MOST_NODES]; /* what is tested with the basis functions, and with their slopes */
    Lanes entering;       /* the second, at the left vertex */
} Conserved;

typedef struct {
    const Samples *samples;
    size_t cell, species;
    size_t stage[LANE_COUNT]; /* spare lanes repeat the last stage at the nodes, and are 0 at the ends */
    Lanes inverse_rate;       /* dtheta/dt; 0 if the problem is steady */
    Lanes width;
    Lanes term[LINEAR_TERMS][MOST_NODES], u[MOST_NODES];
    Lanes offset[MOST_NODES];      /* u less the right trace, so that a constant gives exact zeros */
    Lanes slope[PADDED_NODES + 4]; /* in the unit cell */
    Lanes change[MOST_NODES];      /* the derivative in t, moving with the mesh */
    Lanes speed[MOST_NODES];       /* of the mesh */
    Edges edge[2];
    bool conserves;
    Conserved conserved;
    Lanes carried; /* what goes out through the two ends, as the neighbours see it too */
    bool cut_off;  /* the cell closes, with neither diffusion nor inflow, so nothing fixes u at the last stage
                    */
} Slice;

typedef struct {
    void (*start)(Slice *slice, const Samples *samples);
    /* `state` is by cell and species. */
    void (*take)(Slice *slice, const Stages *state, size_t cell, size_t species);
} SliceKernels;

ISA_DECLARE(SliceKernels, slice_kernels);
