/* Where the capacity is far from its usual value. A huge one makes a small error in u a large one in the
 * mass, and without any, u has no past. */
#pragma once

#include "schemes/adaptive/equation/samples.h"

/* Whether there is next to none at one place in a row. */
static inline bool capacity_is_flat(const Samples *samples, size_t stage, size_t species, size_t at)
{
    return (samples->equation->storing | samples->equation->instant) >> species & 1 &&
           samples->of[stage][species].capacity[at] <=
               1e3 * FLAT_CAPACITY * samples->area[stage][at] *
                   samples_usual_capacity(samples, samples_cell(samples, at), species);
}

/* How much an error in what cell i holds is diluted by the time that it matters; at most 1. */
double capacity_dilution(const Samples *samples, size_t stage, size_t species, size_t i);

/* How many times more a change in u may weigh in cell i than it typically does; at least 1. */
double capacity_ratio(const Samples *samples, size_t stage, size_t species, size_t i);

/* CHECK carries its distance from MAIN into the next slab times this, which is at least 1, so that it keeps
 * its mass when the cells are cut or joined. */
double capacity_overweight(const Samples *samples, size_t stage, size_t species, size_t at);

/* Whether cell i reaches down to where a storage such as sqrt(u) is smoothed. What is stored has no error of
 * its own there, since the smoothing blurs it by more. */
bool capacity_has_pole(const Samples *samples, size_t species, size_t i);

/* Whether u may start the slab with a jump in cell i. */
bool capacity_forgets(const Samples *samples, size_t species, size_t i);

/* Whether a range of a species' values meets the ramp of a jump in its storage. */
bool capacity_meets_ramp(const Samples *samples, size_t species, Interval u);
