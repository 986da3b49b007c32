/* Lists the thresholds of one switching function, over all the values that it might take. */
#pragma once

#include "problem/nonlinear/switching.h"

/* Adds those of a shape: a program that takes the switching function as s. */
bool thresholds_isolate(Switching *switching, const Program *shape, Error *error);

/* Adds those that samples of the full function show at one place and time. The switching is an input. */
bool thresholds_sample(Switching *switching, size_t samples, double s, double t, Error *error);

/* Sorts them, and lists the jumps. */
bool thresholds_finish(Switching *switching, Error *error);
