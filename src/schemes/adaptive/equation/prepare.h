/* Learns what the scheme needs of a problem before its first slab. */
#pragma once

#include "schemes/adaptive/equation/equation.h"

/* `equation` starts zeroed. */
bool equation_prepare(Equation *equation, const Problem *problem, const Survey *survey, Error *error);
void equation_free(Equation *equation);
