/* Positions and times that keep their digits inside the thinnest layers. */
#pragma once

#include "numerics/rule.h"
#include "problem/features.h"

/* Breaks that are no further apart than this count as one. */
static inline double same_break(double x, double length) { return 8 * resolution(x, length); }

/* high + low, with low below the rounding of high. */
typedef struct {
    double high, low;
} Place;

/* The rounding error of the sum comes from 2Sum (Moller and Knuth; see docs/methods/adaptive.md). */
static inline Place place_add(Place place, double distance)
{
    double sum = place.high + distance, part = sum - place.high;
    double low = place.low + ((place.high - (sum - part)) + (distance - part)), high = sum + low;
    return (Place){high, low - (high - sum)};
}

static inline double place_gap(Place from, Place to) { return (to.high - from.high) + (to.low - from.low); }

/* A function can be asked only at doubles `s`, and in a thin cell those miss the nodes by enough to look like
 * noise. This replaces its values by those that their polynomial has at the nodes. */
static inline void correct_samples(const Rule *rule, Place left, double width, const double *s,
                                   double *values)
{
    /* It matters only where they miss by much, and the function is steep next to its size. */
    double miss = resolution(left.high, 0) / width, rise = 0;
    for (size_t j = 1; miss >= 1e-12 && j < rule->n; j++)
        rise = larger(rise, fabs(values[j] - values[0]));
    if (rise * miss <= 1e-14 * fabs(values[0]))
        return;
    double x[RULE_MAX], newton[RULE_MAX] = {0};
    for (size_t j = 0; j < rule->n; j++) {
        x[j] = place_gap(left, (Place){s[j], 0}) / width;
        newton[j] = values[j];
        if (!(fabs(x[j] - rule->node[j]) < rule->node[0] / 2))
            return;
    }
    for (size_t k = 1; k < rule->n; k++)
        for (size_t j = rule->n - 1; j >= k; j--)
            newton[j] = (newton[j] - newton[j - 1]) / (x[j] - x[j - k]);
    for (size_t j = 0; j < rule->n; j++) {
        values[j] = 0;
        for (size_t k = rule->n; k-- > 0;)
            values[j] = newton[k] + (rule->node[j] - x[k]) * values[j];
    }
}

/* A time slab. Its variable theta in [0, 1] is linear in sqrt(t - origin), where the origin is the latest
 * time at which layers were born. Those are smooth functions of theta. */
typedef struct {
    double origin;
    double from, limit; /* the data are smooth between these */
    double root[2];     /* sqrt(t - origin) at the two ends */
} Span;

static inline double span_root(const Span *span, double theta)
{
    return span->root[0] + theta * (span->root[1] - span->root[0]);
}

/* The time at which to sample the data: never on the far side of a break. */
static inline double span_time(const Span *span, double theta)
{
    double root = span_root(span, theta);
    return clamp(span->origin + root * root, span->from + 1.2 * same_break(span->from, span->limit),
                 span->limit - resolution(span->limit, 0));
}

/* dt / dtheta */
static inline double span_rate(const Span *span, double theta)
{
    return 2 * span_root(span, theta) * (span->root[1] - span->root[0]);
}

static inline double span_length(const Span *span) { return span_rate(span, 0.5); }
