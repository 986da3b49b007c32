/* The sizes of a superposed solution, which its errors are measured against. */
#pragma once

#include "schemes/adaptive/superposed/parts.h"

/* Sets `sizes`, by sampling u where it is likely to be largest. To miss that only makes the tolerance
 * stricter. */
bool superposition_measure(Superposition *sum, Error *error);
