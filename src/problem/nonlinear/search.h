/* Finds the switching functions of a function of the solution, and their thresholds. */
#pragma once

#include "problem/nonlinear/switching.h"

/* An input of a function that is not compiled is sampled this often within twice the size of its data. */
enum { INPUT_SAMPLES = 8192 };

/* `switchings` starts zeroed. A compiled function is read from its program, so nothing is missed. Any other
 * is sampled in each input, in the middle of the domain and with the other inputs typical. */
bool switchings_find(Switchings *switchings, const Function *full, const Problem *problem, Error *error);
