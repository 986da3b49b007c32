/* The solution at the nodes of a whole slab, as the search for missed switches reads it. */
#pragma once

#include "schemes/adaptive/equation/review.h"
#include "schemes/adaptive/equation/switches/patch.h"

typedef struct {
    const Samples *samples;
    const Stages *state;
    const CellFlow *flows;
    size_t length;
    const double *s[MOST_STAGES + 1];
    State at[MOST_STAGES + 1];
    Error *error;
} SlabNodes;

/* Sets `s` and `at`, whose rows go into `spare`. */
void nodes_take(SlabNodes *nodes, double *spare);

/* Cuts cell i out of a row for each time node. */
void nodes_patch(const SlabNodes *nodes, size_t i, const double *const *rows, double *patch);

/* Gives a patch for each of a function's slots, and then one for s. */
void nodes_inputs(const SlabNodes *nodes, const Function *full, size_t i, double *patches);
