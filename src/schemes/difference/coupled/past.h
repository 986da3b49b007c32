/* The latest levels of a run, and what the probes with a delay read in them. */
#pragma once

#include "schemes/difference/known.h"

/* Its memory is the layout's. */
typedef struct {
    const Layout *layout;
    size_t capacity; /* of the ring of levels */
    double *levels;  /* in each, an array with a halo for each species */
    double *read;    /* likewise for each probe */
    /* The share of the newest level in each probe's value at the same node. It is 0 unless the delay is
     * shorter than the step. */
    double share[MOST_PROBES];
} Past;

/* It keeps the newest `least` levels, and those that a delay needs. */
bool past_create(Past *past, Layout *layout, size_t least, Error *error);

static inline double *past_level(const Past *past, size_t j, size_t species)
{
    const Layout *layout = past->layout;
    return past->levels +
           (j % past->capacity * layout->grid->solver.problem->species_count + species) * layout->haloed +
           CHUNKS;
}

/* Makes level j the inputs of `known`, with the probes at its time. */
bool past_recall(Past *past, size_t j, Known *known, Error *error);
