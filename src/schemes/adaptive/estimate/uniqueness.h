/* Tells from a trial whether a steady problem has one solution. */
#pragma once

#include "schemes/adaptive/slab/trial.h"

typedef struct {
    double conditioning; /* how much longer a disturbance lasts than flow, diffusion and decay suggest */
    double tail;         /* SHARED must be resolved to this before that is sure */
} Uniqueness;

/* The trial holds all fields. It fails if there is no steady state, or more than one. */
bool uniqueness_check(const Equation *equation, const Slab *slab, const Trial *trial, Uniqueness *uniqueness,
                      Error *error);
