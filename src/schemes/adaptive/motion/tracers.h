/* Follows points along the characteristics through a slab. */
#pragma once

#include "schemes/adaptive/equation/local.h"

typedef struct {
    /* Given: */
    double start;
    size_t species;
    Interval room; /* beyond this, the speed is taken as that at its ends */
    bool wanted;   /* otherwise only the diffusivity is found */
    bool exact;    /* the track is wanted to rounding */
    /* Found: */
    double diffusivity;
    Track track;
    bool settled; /* the iteration for the track has converged */
} Tracer;

/* It starts zeroed. */
typedef struct {
    Tracer *item;
    size_t count, capacity;
    Numbers states; /* given if the flow depends on the solution: by tracer, as cell_state gives it */
    /* Kept to save allocations: */
    LIST(size_t) indices;
    Numbers samples;
} Tracers;

bool tracers_follow(Tracers *tracers, const Method *method, const Equation *equation, const Span *span,
                    const Tolerances *tolerances, Error *error);
void tracers_free(Tracers *tracers);

/* The track of a point that has these speeds at the track rule's nodes, each `stride` after the one before.
 */
Track track_from_speeds(const Method *method, const Span *span, const double *speed, size_t stride);

static inline double track_end_speed(const Method *method, const Span *span, const Track *track)
{
    const Order *order = &method->order[MAIN];
    return dot(order->pace[order->stages], track->mean, TRACK_NODES) / span_rate(span, 1);
}
