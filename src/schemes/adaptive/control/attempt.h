/* Tries a slab, and shortens it or cuts its cells if its errors are too large. */
#pragma once

#include "schemes/adaptive/control/pass.h"

bool attempt_slab(Pass *pass, Error *error);

/* Changes the mesh or the step if the trial failed and either still can be changed. */
bool attempt_revise(Pass *pass, int failures, bool *again, Error *error);

/* If the trial has reached a dormant cell, widens the margins and sets `woken`. */
bool attempt_wake(Pass *pass, bool *woken, Error *error);
