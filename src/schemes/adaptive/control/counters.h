/* The work counters of a run. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Why a slab is rejected, in the order in which rejection.c asks. The manual has the same table. */
typedef enum {
    LAYER_REACHED,
    DATA_BREAK,
    SIGN_CHANGED,
    THRESHOLD_CROSSED,
    CONTINUATION,
    NO_FIRST_GUESS,
    NEWTON_FAILED,
    NARROW_FEATURE,
    THRESHOLD_SKIPPED,
    TOO_LONG,
    TOO_COARSE,
    ILL_CONDITIONED,
    LEFT_DOMAIN,
    MASS_DEFECT,
    CAUSES
} Cause;

/* Its key in the results. */
const char *cause_name(Cause cause);

typedef struct {
    bool exhausted; /* a tighter pass ran into the work limit */
    size_t slabs, rejected[CAUSES], passes, degree, stages;
    double mean_cells;
    size_t responses, pieces; /* the step responses that are superposed, and the pieces of their inputs */
    size_t cell_solves;       /* in the pass that is kept */
} Work;
