/* What the unit tests share. */
#pragma once

#include "numerics/function.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* A C function of (s, t) for the solvers to sample. It must outlive the Function. */
typedef struct {
    double (*of)(double s, double t);
} Formula;

Function formula_function(Formula *formula);

/* Evenly spread over [-1, 1). */
double random_next(uint64_t *seed);

#define assert_near(expected, found, tolerance)                                                              \
    do {                                                                                                     \
        if (!(fabs((expected) - (found)) <= (tolerance)))                                                    \
            fail_msg("expected %.17g, found %.17g", (double)(expected), (double)(found));                    \
    } while (0)

int test_calculus(void);
int test_features(void);
int test_work_limit(void);
int test_kernels(void);
int test_linear(void);
