/* How fast the solutions of a small linear system y' = J y grow. */
#pragma once

#include <stddef.h>

enum { MATRIX_ORDER = 64 };
typedef double Matrix[MATRIX_ORDER][MATRIX_ORDER];

/* The rate at which exp(t J) grows up to the horizon. Once that has a norm below 1, the rate is sure to be
 * negative. `norm` is the sum of the abs(entries), and the matrix is used up. */
double matrix_growth(Matrix matrix, size_t order, double norm, double horizon);
