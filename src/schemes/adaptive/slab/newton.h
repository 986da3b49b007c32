/* Newton's method for one slab of a nonlinear problem. Its unknowns are u and the displacements of the
 * groups. */
#pragma once

#include "schemes/adaptive/slab/system.h"

/* What one slab is solved from. */
typedef struct {
    const Equation *equation;
    const Tolerances *tolerances;
    Slab slab;
    Trajectory *vertices; /* the slab's own, in which the groups' tracks are corrected */
} Task;

/* It starts zeroed, and may be used again. */
typedef struct {
    bool converged;
    size_t iterations;
    double left[MOST_SPECIES]; /* what the iteration may still be off by */
    size_t cell;               /* where its last correction was largest */
    Numbers room;              /* for the limiter */
} Newton;

/* Improves the guess `state`. `samples` are left as of the last iteration. `request` is for the first.
 * Failure to converge is no error. */
bool newton_solve(Newton *newton, const Task *task, Samples *samples, System *system, Request request,
                  Stages *state, Error *error);
