/* Between the nodes of MAIN and those of CHECK, in one cell. */
#pragma once

#include "schemes/adaptive/equation/samples.h"

typedef struct {
    /* Sets CHECK at its stages to what MAIN has there. */
    void (*lower)(const Method *method, const Stages *main, Stages *check);
    /* The largest distance between the two, at MAIN's nodes and at the ends of the cell. It is infinite for
     * NaN. */
    double (*distance)(const Method *method, const Stages *main, const Stages *check);
} TransferKernels;

ISA_DECLARE(TransferKernels, transfer_kernels);
