/* The values of the delayed probes. */
#pragma once

#include "schemes/adaptive/equation/sampling/points.h"

/* Whether a probe still reads its function `before` in this span. */
static inline bool delay_is_early(const Probe *probe, const Span *span)
{
    return span->from + span->limit < 2 * probe->delay;
}

/* The time that it reads at t. It keeps to the span's side of each break, as t does. */
static inline double delay_time(const Probe *probe, const Span *span, double t)
{
    double margin = smaller(same_break(span->limit, 0), (span->limit - span->from) / 2);
    return clamp(t, span->from + margin, span->limit - margin) - probe->delay;
}

/* Probe k along a row in s. */
bool delay_sample(const Samples *samples, size_t k, const Row *row, double *values, Error *error);

/* Adds the probes to the points' states, at the first `count` places. It takes a row for each. */
bool delays_take(Samples *samples, Points *points, size_t count, Error *error);

/* About how much a species changes in cell i during the slab, if probe k is off by 1 there. */
double delay_effect(const Samples *samples, size_t stage, size_t species, size_t k, size_t i);
