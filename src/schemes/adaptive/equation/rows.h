/* The equation's rows in a slab: the residuals at a guess, and their derivatives. Time is discretised by
 * Radau collocation. */
#pragma once

#include "schemes/adaptive/equation/samples.h"
#include "schemes/adaptive/linear/tangent.h"

/* `state` is the guess, by cell and species. With two loads, the error equation gets its own. The
 * derivatives, but not the residuals, get `damping` times c as a rate of decay. */
bool rows_assemble(const Samples *samples, const Stages *state, size_t loads, double damping,
                   Tangent *tangent, Error *error);

/* What fills in the cells, once the tangent is laid out. */
typedef struct {
    void (*fill)(const Samples *samples, const Stages *state, double damping, const Tangent *tangent);
} RowKernels;

ISA_DECLARE(RowKernels, adaptive_row_kernels);
