/* Solves a linear problem with long data as a sum of step responses, and bounds the error of that sum. */
#pragma once

#include "schemes/adaptive/superposed/parts.h"

/* Gives NULL if the problem is not of that kind, or if a part of it cannot be solved. The direct march then
 * meets any fault in the problem, and reports it. The equation must outlive the result. */
Superposition *superposition_create(const Equation *equation, const Settings *settings);
void superposition_free(Superposition *sum);

Accuracy superposition_accuracy(const Superposition *sum, size_t species);
double superposition_estimate(const Superposition *sum, size_t species, double t);
Work superposition_work(const Superposition *sum);
