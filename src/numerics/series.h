/* A function of one variable as a polynomial on each of many pieces, for its integrals. The caller cuts where
 * it knows that the function breaks, and a piece is halved until a polynomial fits it. */
#pragma once

#include "numerics/rule.h"

enum { SERIES_NODES = 16, SERIES_SAMPLES = SERIES_NODES + 2, MOMENTS = 3 };

typedef struct {
    /* Takes up to SERIES_SAMPLES increasing points. */
    bool (*sample)(const void *context, const double *x, size_t count, double *values, Error *error);
    const void *context;
    const Rule *rule; /* Gauss's, of SERIES_NODES */
    double precision; /* as a fraction of the integral of abs(f) */
    /* Unless this is NaN, the polynomials are in sqrt(x - origin). So f may be as large as the inverse of
     * that root. */
    double origin;
} Integrand;

typedef struct {
    double from, to, origin;
    double before, error;      /* the integral up to `from`, and the error of that up to `to` */
    double term[SERIES_NODES]; /* Legendre's coefficients */
} SeriesPiece;

/* Integrals over all of a series. */
typedef struct {
    double moment[MOMENTS]; /* of f times the powers of x - centre */
    double gross;           /* of abs(f) */
    double error;           /* what no polynomial would fit */
} Integrals;

/* It starts zeroed, but for the first two members. It ends with free(pieces.item). */
typedef struct {
    double centre;
    bool of_values; /* it is asked for values of f, and not for integrals */
    Integrals total;
    LIST(SeriesPiece) pieces; /* they may be dropped at any time */
} Series;

/* Continues the series from the first of these increasing cuts to the last. */
bool series_append(Series *series, const Integrand *f, const double *cuts, size_t count, Error *error);

/* The integral up to x, or the value there. Its error goes to `misfit`, unless that is NULL. */
double series_at(const Series *series, double x, double *misfit);
