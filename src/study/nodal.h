/* Measures on the nodes and levels of one mesh, in any norm: errors, and differences from another mesh, with
 * or without Richardson extrapolation. */
#pragma once

#include "study/row.h"

/* Fills the column's D. `truth` is by species. Without it, the reference is the same approximation on the
 * doubled mesh, and unless the row is nodal, the nodes and levels of that mesh count too. */
bool nodal_run(StudyRow *row, size_t column, const Function *truth, Error *error);
