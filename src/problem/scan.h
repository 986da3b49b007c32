/* A line along which a function is searched, what is found on it, and the close look at one break. */
#pragma once

#include "problem/isolate.h"

/* Beyond those that the function's numbers foretell. docs/reference/limits.md states it. */
enum { MOST_BREAKS = 2000 };

typedef struct {
    double at;
    double below, above; /* the limits from the two sides */
    bool jump;           /* otherwise a kink: one of the first few derivatives jumps */
} Break;

typedef struct {
    LIST(Break) breaks; /* in increasing order */
    Numbers knots;      /* the ends and the breaks among them; a polynomial fits between neighbours */
    double first, last; /* the limits at the two ends */
    double low, high;   /* the range of the samples */
    double mean;        /* of their absolute values */
    double spacing; /* 0 if the function's program shows that nothing was missed; else the widest gap between
                       samples */
} Features;

typedef struct {
    const Function *function;
    Axis axis;
    double other; /* the other coordinate */
    double from, to;
    size_t samples; /* where only samples can tell, no gap between them exceeds (to - from) / samples */
    double size;    /* what is rounding next to this, or to the function itself, is not a feature */
} Scan;

static inline double features_size(const Features *features)
{
    return larger(fabs(features->low), fabs(features->high));
}

static inline double scan_step(const Scan *scan, double x) { return resolution(x, scan->to - scan->from); }

static inline bool scan_sample(const Scan *scan, const double *x, size_t count, double *values, Error *error)
{
    return function_along(scan->function, scan->axis, x, count, scan->other, values, error);
}

/* Tells whether the break in a window is a jump larger than `negligible`. If so, the window shrinks to its
 * two sides. */
bool scan_classify(const Scan *scan, double negligible, Interval *window, Break *found, Error *error);

/* Fails if a program has too many breaks in s. Each costs cells in every step, where one in t costs only a
 * few steps. */
bool scan_check_count(const Scan *scan, const Features *features, Error *error);

/* Fails if two jumps are too close for a solver to tell apart, and the pulse between them matters. */
bool scan_check_width(const Scan *scan, const Features *features, Error *error);
