/* Samples the boundary conditions. */
#pragma once

#include "schemes/adaptive/equation/sampling/points.h"

/* For one species at one stage, whose terms have been sampled. */
bool ends_take(Samples *samples, const Points *points, size_t species, Error *error);
