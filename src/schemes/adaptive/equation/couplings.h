/* The derivatives that come from the terms' dependence on the solution, and from the displacements of the
 * groups. */
#pragma once

#include "schemes/adaptive/equation/slice.h"
#include "schemes/adaptive/linear/tangent.h"

typedef struct {
    /* Adds to the species' coupling with itself, and sets its other couplings and its draggings. */
    void (*add)(const Slice *slice, const Tangent *tangent);
} CouplingKernels;

ISA_DECLARE(CouplingKernels, coupling_kernels);
