/* What can go wrong when the terms depend on the solution, and how it is told to the user. */
#pragma once

#include "schemes/adaptive/estimate/local_error.h"

/* The latest trial, with MAIN's samples. */
typedef struct {
    const Slab *slab;
    const Trial *trial;
    const LocalErrors *errors;
    const Tolerances *tolerances;
    double lost_at;                /* the time from which the estimate has been as large as u, or 0 */
    double estimate[MOST_SPECIES]; /* of the error before it */
} Symptoms;

/* The species that were taken to be nonnegative, and are below 0 by more than their errors explain. */
SpeciesSet trouble_negative(const Symptoms *symptoms);

/* How far u is outside a function's domain, in multiples of what its errors explain. */
double trouble_depth(const Symptoms *symptoms);

/* Fails with the likeliest cause of a slab that cannot be solved. */
bool trouble_refuse(const Symptoms *symptoms, Error *error);
