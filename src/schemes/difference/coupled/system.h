/* The rows of all species in one step, made linear about a guess at the new level. */
#pragma once

#include "schemes/difference/coupled/blocks.h"
#include "schemes/difference/coupled/past.h"
#include "schemes/difference/theta.h"

/* It starts zeroed. The guess is level j of the past. */
typedef struct {
    Layout layout;
    size_t count; /* of the species */
    Theta *theta; /* by species */
    Past past;
    Known known;
    Blocks blocks;
    size_t j;
    double *scratch[2]; /* with halos */
} RowSystem;

/* The past keeps at least `levels`. */
bool rows_create(RowSystem *system, const Grid *grid, const Settings *settings, size_t levels, Error *error);
void rows_free(RowSystem *system);

/* Samples what the step to level j takes from the level before. */
bool rows_begin(RowSystem *system, size_t j, Error *error);

/* Fills the blocks with the system for Newton's correction to the guess. */
bool rows_linearise(RowSystem *system, Error *error);

/* Adds pull (U - anchor) to b U in each row. The anchor is laid out as a level of the past. */
void rows_anchor(RowSystem *system, double pull, const double *anchor);

/* Whether, in the rows that were last made, a species reacts so fast that it outgrows the step: then backward
 * Euler turns its growth into a change of sign. If so, it gives the node. */
bool rows_outgrown(RowSystem *system, size_t species, size_t *node);
