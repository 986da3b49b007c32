/* Positions and times that keep their digits inside the thinnest layers. */
#pragma once

#include "numerics/features.h"

/* high + low, with low below the rounding of high. */
typedef struct {
    double high, low;
} Place;

/* Knuth's two-sum. */
static inline Place place_add(Place place, double distance)
{
    double sum = place.high + distance, part = sum - place.high;
    double low = place.low + ((place.high - (sum - part)) + (distance - part)), high = sum + low;
    return (Place){high, low - (high - sum)};
}

static inline double place_gap(Place from, Place to) { return (to.high - from.high) + (to.low - from.low); }

/* A time slab. Its variable theta in [0, 1] is linear in sqrt(t - origin), where the origin is the latest
 * time at which the data were not smooth. Layers born then are smooth functions of theta. */
typedef struct {
    double origin, limit; /* the data are smooth between these */
    double root[2];       /* sqrt(t - origin) at the two ends */
} Span;

static inline double span_root(const Span *span, double theta)
{
    return span->root[0] + theta * (span->root[1] - span->root[0]);
}

/* The time at which to sample the data: never on the far side of a break. */
static inline double span_time(const Span *span, double theta)
{
    double root = span_root(span, theta);
    return clamp(span->origin + root * root, span->origin + resolution(span->origin, span->limit),
                 span->limit - resolution(span->limit, 0));
}

/* dt / dtheta */
static inline double span_rate(const Span *span, double theta)
{
    return 2 * span_root(span, theta) * (span->root[1] - span->root[0]);
}

static inline double span_length(const Span *span) { return span_rate(span, 0.5); }
