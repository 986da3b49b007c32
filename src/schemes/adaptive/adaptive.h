/* The error-controlled scheme; docs/adaptive.md describes the method. */
#pragma once

#include "schemes/scheme.h"

typedef struct {
    double estimate; /* of the largest error in u */
    double largest;  /* abs(u) */
    bool met;        /* estimate <= tol * largest */
    bool exhausted;  /* a tighter pass ran into the work limit */
    size_t slabs, rejected, passes, degree, stages;
    double mean_cells;
} AdaptiveReport;

AdaptiveReport adaptive_report(const Solver *solver);

/* u as a function of (s, t > 0), along s. The solver must not be steered. */
Function adaptive_as_function(Solver *solver);
