/* Starts the march, at t = 0 or afresh at an event. */
#pragma once

#include "schemes/adaptive/control/pass.h"

/* `pass` starts zeroed. `means` are guesses at the largest mean of abs(u), by species. The work limit sets
 * `exhausted` and fails. */
bool pass_start(Pass *pass, const Plan *plan, double relative, const double *means, Error *error);

/* Measures time from the latest event, and opens what starts there. */
bool pass_restart(Pass *pass, const Openings *openings, Error *error);

/* Whether a point amount is to be added at the start of the span. */
bool pass_has_amounts_due(const Pass *pass);

/* The error that the amounts' starting widths make in the slab being tried, as a fraction of the size of u.
 */
double pass_amounts_error(const Pass *pass);
