/* Splits a slab's linear system into its mean over the stages, and the rest. Each stage's rows are first
 * multiplied by dt/dtheta, which makes the mass of most cells the same at all stages. */
#pragma once

#include "schemes/adaptive/linear/tangent.h"

/* How many means a tangent may have. */
static inline size_t means_count(const Tangent *tangent)
{
    return tangent->slab.cells *
           (tangent->pairs * (sizeof(Coupling) + sizeof(Form) + sizeof(Storing)) +
            tangent->slab.species * (sizeof(Transport) + 2 * sizeof(Dragging))) /
           sizeof(Lanes);
}

typedef struct {
    /* About the least ratio of a stage's operator to the mean one. A residual that the mean has
     * preconditioned may be that much smaller than the error. */
    double (*softness)(const Tangent *tangent);
    /* Leaves the rest in the tangent's stages, and the means in its spare lane and in `means`. With `keep`,
     * the means are those that `means` has from the last call, which must have been for the same slab and
     * order. */
    void (*split)(const Tangent *tangent, double *means, bool keep);
} MeanKernels;

ISA_DECLARE(MeanKernels, mean_kernels);
