/* The work limit. It stops a pass that makes no progress, and not one that is merely long. */
#pragma once

#include "schemes/adaptive/control/pass.h"

/* What a pass may take even without progress. It grows with the number of breaks in the data. */
size_t work_limit_base(const Plan *plan);

/* Allows the pass more work for the newest slab's progress. */
void work_limit_extend(Pass *pass);
