/* The error-controlled scheme; docs/methods/adaptive.md describes the method. */
#pragma once

#include "schemes/adaptive/control/counters.h"
#include "schemes/adaptive/estimate/accuracy.h"
#include "schemes/scheme.h"

Work adaptive_work(const Solver *solver);
Accuracy adaptive_accuracy(const Solver *solver, size_t species);

/* The estimate at one time. */
double adaptive_estimate(const Solver *solver, const Moment *moment);

MassBalance adaptive_balance(const Solver *solver, size_t species);

/* Whether the solver can answer at these places, or at all of them if `s` is NULL, from what it has stored.
 * If it cannot, `adaptive_recall` must come before any question. That marches again, and so samples the data.
 */
bool adaptive_holds(const Solver *solver, const Moment *moment, const double *s, size_t count);
bool adaptive_recall(Solver *solver, const Moment *moment, Error *error);

/* Appends times, in no order, between which no pulse is likely to pass s unseen. */
bool adaptive_arrivals(const Solver *solver, size_t species, double s, Numbers *times, Error *error);

/* Level j, once a step has reached it. */
Level adaptive_level(const Solver *solver, size_t j);

/* Searches the data again, after a hook has changed them. The solver must be steered. */
bool adaptive_revise(Solver *solver, Error *error);

typedef struct {
    Solver *solver; /* it must not be steered, nor superpose */
    size_t species;
} AdaptiveSpecies;

/* One species as a function of (s, t > 0), along s. The view must outlive it. */
Function adaptive_as_function(AdaptiveSpecies *view);
