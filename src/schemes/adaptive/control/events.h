/* Decides whether the march goes on or starts afresh where the data are not smooth. */
#pragma once

#include "schemes/adaptive/control/pass.h"

/* Takes up a plan that a hook has changed. */
bool pass_revise(Pass *pass, Error *error);

/* Restarts at a break in the data, where pinned vertices have met, or where a hook has changed the problem.
 */
bool events_handle(Pass *pass, Error *error);

/* After a trial: restarts after all, if the slab began at an event and has failed where that would have
 * opened fans. */
bool events_reconsider(Pass *pass, bool *restarted, Error *error);
