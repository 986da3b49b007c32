/* Solves the equation on one slab, which gives a trial for the step control to accept or reject. */
#pragma once

#include "schemes/adaptive/equation/growth.h"
#include "schemes/adaptive/equation/review.h"
#include "schemes/adaptive/slab/newton.h"

/* It starts zeroed, and may be filled again. */
typedef struct {
    LIST(Stages) field[FIELDS]; /* by cell and species; one more cell holds the last traces alone */
    LIST(CellFlow) flows;       /* by cell and species */
    Growth growth;
    Newton newton;      /* how the iteration for MAIN ended; a linear problem's always converges */
    Tolerances coarser; /* CHECK's */
    Samples samples;    /* for the field last solved; in a steady problem, always for MAIN */
    System system;
} Trial;

/* Solves for MAIN, or for CHECK and SHARED together. In a steady problem, SHARED is the response to a source
 * of about c, which is a time: that in which the slowest disturbance dies away. In a nonlinear problem, CHECK
 * is one Newton step from MAIN. */
bool trial_solve(Trial *trial, const Task *task, Field field, Error *error);
void trial_free(Trial *trial);

static inline const Stages *trial_at(const Trial *trial, const Slab *slab, Field field, size_t i,
                                     size_t species)
{
    return &trial->field[field].item[i * slab->species + species];
}

/* The slowest of the rates at which the cells, each on its own terms, would empty the domain. */
double trial_slowest_rate(const Trial *trial, const Slab *slab, double length);
