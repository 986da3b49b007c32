/* Polynomial interpolation and quadrature on [0, 1]. */
#pragma once

#include "numerics/memory.h"

#include <math.h>

enum { RULE_MAX = 17 };

typedef struct {
    size_t n;
    double node[RULE_MAX];
    double lead[RULE_MAX];                /* the leading coefficient of each Lagrange polynomial */
    double slope[RULE_MAX][RULE_MAX];     /* values to derivatives at the nodes */
    double closeness[RULE_MAX][RULE_MAX]; /* [k][j]: 1 / (node j - node (j - k)) */
    double modal[RULE_MAX]
                [RULE_MAX]; /* values to coefficients: Legendre's for Gauss, Chebyshev's for Lobatto */
    /* Gauss rules only: */
    double weight[RULE_MAX];
    double mean[RULE_MAX][RULE_MAX]; /* values to their mean over [0, node] */
} Rule;

void rule_gauss(Rule *rule, size_t n);

/* The node 0, then the `stages` nodes of the Radau IIA method, of which the last is 1. */
void rule_radau(Rule *rule, size_t stages);

/* The n extrema of a Chebyshev polynomial, from 0 to 1. */
void rule_lobatto(Rule *rule, size_t n);

/* The n Lagrange polynomials at x, and their derivatives. */
void rule_basis(const Rule *rule, double x, double *basis);
void rule_basis_slope(const Rule *rule, double x, double *basis);

double rule_interpolate(const Rule *rule, const double *values, double x);

/* The sum of the sizes of the last `count` coefficients. */
double rule_tail(const Rule *rule, const double *values, size_t count);

/* The series of Chebyshev polynomials at y in [-1, 1], by Clenshaw's recurrence. */
static inline double chebyshev_value(const double *term, size_t count, double y)
{
    double near = 0, far = 0;
    for (size_t k = count - 1; k > 0; k--) {
        double next = term[k] - far + 2 * y * near;
        far = near;
        near = next;
    }
    return term[0] - far + y * near;
}

static inline double dot(const double *a, const double *b, size_t n)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

static inline double largest_in(const double *values, size_t count)
{
    double largest = 0;
    for (size_t j = 0; j < count; j++)
        largest = larger(largest, fabs(values[j]));
    return largest;
}

static inline bool all_near(const double *values, size_t count, double level, double allowed)
{
    bool near = true;
    for (size_t i = 0; i < count; i++)
        near &= fabs(values[i] - level) <= allowed;
    return near;
}

/* The largest abs(slope) of the polynomial through these values, at the nodes. */
static inline double rule_steepest(const Rule *rule, const double *values)
{
    double steepest = 0;
    for (size_t j = 0; j < rule->n; j++)
        steepest = larger(steepest, fabs(dot(rule->slope[j], values, rule->n)));
    return steepest;
}
