/* The solution at one level, as the functions that depend on it are given it. */
#pragma once

#include "problem/nonlinear/state.h"
#include "schemes/difference/layout.h"

typedef struct {
    const RowKernels *kernels;
    const double *input[MOST_INPUTS]; /* at the nodes, with halos */
    double *means;                    /* room for the most inputs that k or v reads, with halos */
    Extent extent;
    bool holds_weights;  /* the stencils are not asked again */
    bool singular;       /* some function has had no value, or an infinite slope */
    DomainError outside; /* where u has been furthest outside a function's domain */
} Known;

/* These give the values of a function that depends on the solution, and then its derivative in each slot.
 * Beyond the edge of its domain, it keeps the value that it has there. */

/* Fills arrays with halos, at the nodes, or with the mean of two nodes at the midpoints. */
bool known_sample(Known *known, const Layout *layout, const Function *full, Term term, bool midpoints,
                  double t, double *values, Error *error);

/* At one place of such an array. */
bool known_sample_at(Known *known, const Layout *layout, const Function *full, Term term, ptrdiff_t place,
                     double t, double *values, Error *error);
