/* What a storage needs besides its values at the stages. */
#pragma once

#include "schemes/adaptive/equation/sampling/points.h"

/* Samples the storages at the start of the slab, and finds their usual capacities. The points are still to be
 * placed. It takes no more rows than a stage does. */
bool storage_take_start(Samples *samples, Points *points, Error *error);
