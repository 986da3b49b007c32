/* The equations for u at the vertices: the balance of the fluxes there, or the boundary condition. */
#pragma once

#include "schemes/adaptive/equation/edges.h"

/* A cell's part of a trace's row is on_flux times the cell's outward flux, and so on. */
typedef struct {
    double on_flux, on_carried, on_mismatch, on_trace;
    long double constant;
    double by_a, by_v, by_k,
        by_g; /* the row's derivatives in those terms, besides what they do to the flux */
} TraceRow;

/* `edge` is that end of the cell, with the guess at u. */
TraceRow traces_formula(const Samples *samples, size_t cell, size_t species, size_t stage, Side side,
                        const Edge *edge);
