/* Samples the equation's terms on a slab. */
#pragma once

#include "schemes/adaptive/equation/samples.h"

/* `state` is the guess at the solution, by cell and species. */
bool samples_take(Samples *samples, const Equation *equation, const Slab *slab, const Order *order,
                  const Extent *extent, const Stages *state, Error *error);
void samples_free(Samples *samples);
