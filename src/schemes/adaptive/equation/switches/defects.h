/* What the quadrature misses of the terms that switch with the solution. Each switching function is bounded
 * over each cell and the whole slab, so that a threshold is noticed wherever the solution passes or touches
 * it. */
#pragma once

#include "schemes/adaptive/equation/switches/effects.h"

/* It starts zeroed, and may be measured again. */
typedef struct {
    LIST(Defect) cells; /* by cell and species */
    /* Kept to save allocations: */
    Numbers rows, inputs;
    LIST(Suspect) suspects;
} Defects;

/* `state` and `flows` are by cell and species. It fails if the solution has gone where the thresholds are too
 * many. */
bool defects_measure(Defects *defects, const Samples *samples, const Stages *state, const CellFlow *flows,
                     Error *error);
void defects_free(Defects *defects);
