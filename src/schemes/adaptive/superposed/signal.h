/* An input g(t) as a polynomial on each piece between its knots. */
#pragma once

#include "numerics/rule.h"
#include "problem/features.h"

enum { MOST_TERMS = 17 };

/* g is measured from its first value. One more piece, with no terms, stands for the last knot. */
typedef struct {
    double before, jump; /* g just before the piece, and its jump at the start */
    double jumped, slid; /* the variation of g before the piece: in jumps, and between them */
    size_t first;        /* of its Chebyshev coefficients */
    bool broken;         /* g is not smooth at the start */
} Piece;

/* It starts zeroed. */
typedef struct {
    size_t count;
    const double *knot; /* count + 1; they belong to the features */
    LIST(Piece) pieces;
    Numbers terms;
    double first;    /* g at t = 0 */
    Interval range;  /* of g less that */
    double steepest; /* the largest abs(dg/dt) */
    double misfit;   /* the largest distance of the polynomials from g */
} Signal;

bool signal_fit(Signal *signal, const Function *function, const Features *features, Error *error);
void signal_free(Signal *signal);

static inline size_t signal_terms(const Signal *signal, size_t i)
{
    return signal->pieces.item[i + 1].first - signal->pieces.item[i].first;
}

/* A knot is known only to within rounding, so a time that close after one is taken to be the knot itself. */
static inline double signal_snap(const Signal *signal, double t)
{
    double knot = signal->knot[interval_find(signal->knot, signal->count + 1, t)];
    return t - knot <= resolution(knot, 0) ? knot : t;
}

/* g, and its derivative in x, at the fraction x of piece i. */
double signal_value(const Signal *signal, size_t i, double x);
double signal_slope(const Signal *signal, size_t i, double x);

/* A bound on the variation of g in any stretch of time of this length. */
double signal_variation_within(const Signal *signal, double length);
