/* The equations that fix the displacements of the groups. */
#pragma once

#include "schemes/adaptive/equation/samples.h"
#include "schemes/adaptive/linear/tangent.h"

/* Sets the rows of the border, in a tangent whose cells are filled in. */
bool gauges_take(const Samples *samples, const Stages *state, Tangent *tangent, Error *error);
