/* What the equation says of a solution on a slab: how it flows, and its mass balance. */
#pragma once

#include "schemes/adaptive/equation/samples.h"

/* One species in one cell, at the end of the slab. */
typedef struct {
    double speed[MOST_NODES];
    double outflow[2], diffusivity[2]; /* by Side; the flow is relative to the vertex */
    bool loose[2];                     /* u may jump at that vertex */
    double decay;                      /* the fastest rate of reaction */
    double steepest; /* the largest abs(u_s); only if some term is rough in u, as is the next */
    double leak;     /* the rate at which the quadrature of a(u) and c(u) may lose mass, over the usual c */
    double area;     /* the mean */

    bool forgets; /* u has no past there, so it may have jumped at the start of the slab */
    /* The errors in what is stored, in the whole slab, as errors in u: */
    double stored_mismatch[2], stored_in_space, stored_in_time, stored_rounding;
} CellFlow;

/* Fills `flows`, by cell and species. */
bool review_flow(const Samples *samples, CellFlow *flows, Error *error);

/* Amounts of one species; for a steady problem, rates. */
typedef struct {
    double gained; /* the integral of c u_t */
    double in, out, made, lost;
    double left_by[2]; /* what has gone out through each end less what has come in, by Side */
} Balance;

/* Adds each stage to a balance of its own, by stage and species. */
void review_balance(const Samples *samples, const Stages *state, Balance *shares);

void balance_add(Balance *total, double weight, const Balance *part);
