/* Where diffusion vanishes with u, like u^m, a front ends in a tip, behind which u rises like the distance to
 * the power 1 / m. The tip is rounded by a change in the diffusion whose integral in u is 0, so that it holds
 * the same mass, and the rest of the front stays where it was. For m above 1 the slope there is infinite, so
 * no place of the tip could be exact enough to meet a tight tolerance in u. Its last stretch is then measured
 * apart. A capacity with a pole at 0 makes a tip too, which its smoothing rounds. A vertex follows each tip.
 */
#pragma once

#include "schemes/adaptive/equation/samples.h"

/* Sets each species' `tip`. */
bool tips_find(Equation *equation, double tol, Error *error);

/* The u up to which a tip is rounded. */
double tips_height(const Equation *equation, size_t species, const Extent *extent);

/* How many times less than usual the tolerance is in cell i, so that a marker can follow the rounding. */
double tips_strictness(const Samples *samples, size_t species, size_t i);

/* The diffusion at u = 0, once it is rounded. */
double tips_least_diffusion(const Equation *equation, size_t species, const Extent *extent);

/* Changes the diffusion of one species at one stage, with its derivative. */
void tips_round(const Samples *samples, size_t stage, size_t species);

/* Whether cell i lies in a last stretch that is measured apart, at the end of the slab. `length` is about
 * that of the front. */
bool tips_hold(const Samples *samples, size_t species, size_t i, double length);

/* How many times the usual tolerance such a cell has. */
double tips_leniency(const Samples *samples, size_t species, size_t i);

/* A front with a tip is pushed from behind. It runs at least as fast as one with this diffusion; 0 without a
 * tip. */
double tips_pushing(const Samples *samples, size_t species);
