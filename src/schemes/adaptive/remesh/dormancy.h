/* A thin front takes some slabs to cross each layer. If every layer had its cell all the while, the work
 * would grow as the square of their number. But where u is flat, and a flat u solves the equation, the
 * coefficients do not matter. So one dormant cell spans each long run of such layers, but for a margin at
 * each end. */
#pragma once

#include "schemes/adaptive/remesh/remeshing.h"
#include "schemes/adaptive/slab/trial.h"

/* Cells fall dormant only if there are this many layers, and the margin is never less than the second. */
enum { MANY_LAYERS = 24, LEAST_MARGIN = 3 };

/* Gives the mesh with a margin of this many layers about each dormant cell. */
bool dormancy_update(const Remeshing *remeshing, const Cells *cells, size_t margin, Cells *next,
                     Error *error);

/* Whether the trial has changed u in a dormant cell, so that it needs a wider margin. */
bool dormancy_is_disturbed(const Tolerances *tolerances, const Slab *slab, const Trial *trial);
