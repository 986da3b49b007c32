/* Finds how the equation's terms depend on the solution: what they read, and where they switch. */
#pragma once

#include "schemes/adaptive/equation/equation.h"

/* The coefficients must have been surveyed. */
bool dependents_find(Equation *equation, Error *error);
void dependents_free(Equation *equation);
