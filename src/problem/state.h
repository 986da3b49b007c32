/* The solution, as the functions that depend on it are given it. */
#pragma once

#include "problem/problem.h"

/* What is known of the solution so far. */
typedef struct {
    double size[MOST_SPECIES]; /* of abs(u) */
    double noise;              /* the errors in u, as a fraction of that */
    /* These have not been clearly below 0. Functions are not asked for values there, as many have none, or
     * have a pole nearby, as Monod's u / (K + u) does. They go on along their tangent, or are smoothed about
     * 0, over the noise. */
    SpeciesSet nonnegative;
    SpeciesSet abrupt; /* some b or f has no tangent at 0 in these, on the scale of the noise */
    bool rough; /* some term is not smooth in u, or k vanishes at u = 0, so u may have singular points */
    /* 0, unless the problem is eased. Then the smoothing is over this fraction of the size, and where c and k
     * have none, they are asked this fraction of the way from u to its typical value. In a steady problem
     * diffusion is 1 + homotopy times as strong, too. */
    double homotopy;
} Extent;

/* The point at which u was furthest outside a function's domain. For c and k, that ends where the sign goes
 * wrong. */
typedef struct {
    double depth; /* as a fraction of the size of u; 0 if there was no such point */
    const Function *function;
    Term term;
    double s, t, u[MOST_SPECIES];
} DomainError;

/* The solution at the points of a row. */
typedef struct {
    const Extent *extent;
    const double *u[MOST_SPECIES];
    DomainError *domain_error; /* is replaced by any deeper one; it may be NULL */
} State;
