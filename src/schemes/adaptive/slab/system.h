/* Linearises the equation on a slab, and solves that: by GMRES where the preconditioner serves, and otherwise
 * by elimination. */
#pragma once

#include "numerics/gmres.h"
#include "schemes/adaptive/equation/samples.h"
#include "schemes/adaptive/linear/modal.h"
#include "schemes/adaptive/linear/sweep.h"

/* What the solution is for. That decides how closely the iteration must come to it. */
typedef enum {
    FOR_ANSWER,   /* MAIN of a linear problem */
    FOR_NEWTON,   /* a step of Newton's method */
    FOR_ESTIMATE, /* CHECK and SHARED */
} Use;

typedef struct {
    const Tolerances *tolerances;
    Use use;
    double damping; /* as in rows_assemble */
    bool exact;     /* the iteration is not to be tried */
    bool keep;      /* the last preconditioner will do */
} Request;

/* It starts zeroed, and may be used again. */
typedef struct {
    Vector solution[LOADS]; /* unknowns, as in tangent.h */
    bool iterated;          /* they come from the iteration */
    double left;            /* what that may have left in the first, in local tolerances */
    Tangent tangent;
    Sweep sweep;
    SCRATCH(double) means;
    Modal modal;
    Gmres gmres;
    SCRATCH(double) unit; /* the local tolerance, by cell and species; then that of each displacement */
    Vector work;
} System;

bool system_may_iterate(const Problem *problem, const Slab *slab, const Request *request);

/* `state` is the guess, by cell and species. */
bool system_solve(System *system, const Samples *samples, const Stages *state, const Request *request,
                  Error *error);

/* Adds a fraction of the solution for one load to `state`. */
void system_add(const System *system, Load load, double fraction, Stages *state);

/* Takes the displacements of one load out of `state`, to first order, so that it stands on the mesh of the
 * samples. */
void system_hold_mesh(const System *system, const Samples *samples, Load load, Stages *state);

/* Makes each lumped species level to the bit, as its diffusion needs. */
void system_level(const Equation *equation, const Slab *slab, Stages *state);

/* The change in u at the nodes of one species in cell i is that of the right trace, the last of these, plus
 * each of the first. */
static inline const Lanes *system_changes(const System *system, size_t i, size_t species)
{
    return system->solution[FOR_RESIDUAL].item + tangent_index(&system->tangent, i, species);
}

static inline const Lanes *system_displacements(const System *system)
{
    return system_changes(system, system->tangent.slab.cells, 0);
}

void system_free(System *system);
