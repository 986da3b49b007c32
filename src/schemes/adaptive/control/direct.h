/* The direct march. It repeats passes with a tighter local tolerance until the estimate of the global error
 * meets `tol`. */
#pragma once

#include "schemes/adaptive/control/pass.h"
#include "schemes/adaptive/estimate/accuracy.h"
#include "schemes/adaptive/history/pruning.h"

/* A pass, what it starts from, and what is kept of it. */
typedef struct {
    double relative, means[MOST_SPECIES];
    Pass pass;
    Pruning pruning;
} Attempt;

/* It starts zeroed, and must not move once it has a plan. */
typedef struct {
    Plan plan;
    Settings settings;
    Attempt best;            /* if steered, the one under way */
    Attempt again;           /* makes the slabs that `best` has dropped */
    bool exhausted, gave_up; /* some pass, and the last one, ran into the work limit */
    bool revised, broken;
    size_t passes;
    Totals rehearsed[MOST_SPECIES];
} Direct;

bool direct_plan(Direct *direct, const Problem *problem, const Survey *survey, const Settings *settings,
                 Error *error);

/* Marches to T, in at most this many passes. If steered, it only gets ready for `direct_step`. */
bool direct_solve(Direct *direct, size_t most_passes, Error *error);
bool direct_step(Direct *direct, Error *error);

/* Plans afresh, after a hook has changed the data. */
bool direct_revise(Direct *direct, Error *error);

/* Slab j, or NULL if it is not stored now. */
const StoredSlab *direct_slab(const Direct *direct, size_t j);

/* Marches again as far as slab j. With `passing`, the slabs before it are not likely to be asked for. */
bool direct_recall(Direct *direct, size_t j, bool passing, Error *error);

Accuracy direct_accuracy(const Direct *direct, size_t species);
Work direct_work(const Direct *direct);
void direct_free(Direct *direct);
