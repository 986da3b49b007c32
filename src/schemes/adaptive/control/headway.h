/* The work limit. It stops a pass that makes no headway, and not one that is merely long. */
#pragma once

#include "schemes/adaptive/control/pass.h"

/* What a pass may take even without headway. It grows with the number of breaks in the data. */
size_t headway_work_limit(const Plan *plan);

/* Allows the pass more work for the newest slab's headway. */
void headway_reward(Pass *pass);
