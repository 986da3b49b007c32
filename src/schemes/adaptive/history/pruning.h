/* Drops the slabs that a run does not need, once they are many, and keeps their values at the wanted points.
 */
#pragma once

#include "schemes/adaptive/history/history.h"
#include "schemes/scheme.h"

/* docs/reference/limits.md states these. The first is as much as is kept without being wanted. */
enum { FEW_BYTES = 16 << 20, MOST_BYTES = 1 << 30 };

/* It starts zeroed, but for the first three members. */
typedef struct {
    Keep keep;
    const Wanted *wanted;
    size_t wanted_count;
    Numbers answers; /* by wanted point and species, u and u_s; set only where the slab was dropped */
} Pruning;

/* To be called after each slab. The newest one is always kept. */
bool pruning_apply(Pruning *pruning, History *history, const Method *method, Error *error);

/* At a point of a slab that was dropped, gives u and u_s for each species, or NULL if it was not wanted. */
const double *pruning_answers(const Pruning *pruning, size_t species_count, Wanted point);
