/* Finds where a function of one variable jumps or has a kink, and how finely it must be followed. */
#pragma once

#include "problem/scan.h"

/* `features` starts zeroed or as an earlier call left it. The function need have no value at the ends. */
bool features_find(Features *features, const Scan *scan, Error *error);
void features_free(Features *features);
