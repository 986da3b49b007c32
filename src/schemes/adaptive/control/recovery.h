/* Revises a slab whose terms depend on the solution, where more can go wrong than large errors. */
#pragma once

#include "schemes/adaptive/control/diagnosis.h"
#include "schemes/adaptive/control/pass.h"

Symptoms recovery_symptoms(const Pass *pass, const Slab *slab);

/* In place of attempt_revise. */
bool recovery_revise(Pass *pass, int failures, bool *again, Error *error);

/* Sets `again` until the steady problem itself has been solved on the present mesh. */
bool recovery_review_steady(Pass *pass, bool *again, Error *error);
