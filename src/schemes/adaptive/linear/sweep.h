/* Solves a slab's linear system by elimination, with all stages of a cell in one dense block. Cells meet only
 * through the trace, u at their common vertex, so one sweep from the left condenses each in turn, and a sweep
 * back substitutes. */
#pragma once

#include "schemes/adaptive/linear/block.h"

/* It starts zeroed, and may be used again. */
typedef struct {
    const Tangent *tangent;
    Block block;
    Numbers condensed; /* by cell, each unknown in terms of the columns */
    Numbers relation;  /* the rows of the latest vertex, then those of the first if the domain is periodic */
    Numbers small;     /* the system for the last traces and the displacements */
    Numbers weights;   /* of the columns, in the cell being substituted */
} Sweep;

bool sweep_condense(Sweep *sweep, const Tangent *tangent, Error *error);

/* Gives the unknowns for one load. */
void sweep_substitute(const Sweep *sweep, Load load, Lanes *x);

void sweep_free(Sweep *sweep);
