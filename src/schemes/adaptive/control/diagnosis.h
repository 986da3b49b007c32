/* What can go wrong in a trial when the terms depend on the solution, and how it is told to the user. */
#pragma once

#include "schemes/adaptive/control/pass.h"

/* The species that were taken to be nonnegative, and are below 0 by more than their errors explain. */
SpeciesSet diagnosis_negative(const Pass *pass);

/* How far u is outside a function's domain, in multiples of what its errors explain. */
double diagnosis_depth(const Pass *pass);

/* Fails with the likeliest cause of a slab that cannot be solved. */
bool diagnosis_refuse(const Pass *pass, Error *error);
