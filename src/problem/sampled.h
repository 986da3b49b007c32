/* Searches a function of s and t by samples alone, for where it has no program to read. */
#pragma once

#include "problem/features.h"

/* Fills `along`, by Axis. The values in it are those of a weighted mean over the other axis. */
bool sampled_search(Features *along, const Function *function, const Box *domain, Error *error);
