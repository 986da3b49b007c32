/* The Chebyshev interpolant of a scanned function on one interval. */
#pragma once

#include "problem/scan.h"

enum { INTERPOLANT_DEGREE = 16, HALF_DEGREE = INTERPOLANT_DEGREE / 2 };

/* The nodes lie in pairs about the middle. The sums of a pair's values give the even coefficients, and their
 * differences the odd ones. */
typedef struct {
    double node[INTERPOLANT_DEGREE];                    /* on [0, 1], without the last */
    double weight[HALF_DEGREE + 1][HALF_DEGREE + 1][2]; /* by pair, half the order, and the order's parity */
} Interpolation;

typedef struct {
    Interval on;
    double coefficient[INTERPOLANT_DEGREE + 2];
    double size;     /* the largest abs(value) */
    double tail;     /* the size of the last coefficients */
    double rounding; /* what the rounding of the argument alone adds to them */
} Interpolant;

void interpolation_prepare(Interpolation *interpolation);
bool interpolant_fit(Interpolant *fit, const Interpolation *interpolation, const Scan *scan, Interval on,
                     Error *error);

/* Whether it is within `allowed` of each value whose x is in its interval. The x are increasing. */
bool interpolant_matches(const Interpolant *fit, const Numbers *x, const double *values, double allowed);
