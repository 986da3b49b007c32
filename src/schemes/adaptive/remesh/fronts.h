/* Finds the fronts that do not follow the flow: shocks, reaction fronts, and those that species hold back
 * together. */
#pragma once

#include "schemes/adaptive/estimate/local_error.h"

/* Gives those at the end of an accepted trial, from left to right. */
bool fronts_find(const Slab *slab, const Trial *trial, const LocalErrors *errors, Fronts *fronts,
                 Error *error);
