/* Cuts a scan into pieces on each of which a polynomial fits the function, and lists the breaks between them.
 */
#pragma once

#include "problem/interpolant.h"
#include "problem/probes.h"

/* The fraction of a function's size below which nothing counts as a feature. */
static const double NEGLIGIBLE_FEATURE = 1e-11;

/* Off centre, so that no round number ends up on a cut, where a kink would be invisible. */
static const double OFF_CENTRE = 0.48713;

/* The size beside which rounding is measured. A function's tail may carry the rounding of its peak. */
static inline double rounding_size(const Scan *scan, const Features *features)
{
    return larger(scan->size, larger(features->mean, 1e-3 * features_size(features)));
}

/* Replaces the breaks and the inner knots of `features`, which holds what the probes measured. It is blind to
 * what is `blur` times rounding. `stuck` is where it gave up for finding too much, or else NaN. */
bool pieces_find(Features *features, const Scan *scan, const Isolation *isolated, const Probes *probes,
                 double blur, double *stuck, Error *error);
