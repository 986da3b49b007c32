/* Decides whether the march goes on or starts afresh where the data are not smooth. */
#pragma once

#include "schemes/adaptive/control/pass.h"

/* Takes up a plan that a hook has changed. */
bool pass_revise(Pass *pass, Error *error);

/* Restarts at a break in the data, where pinned vertices have met, or where a hook has changed the problem.
 */
bool events_handle(Pass *pass, Error *error);

/* Whether the trial began at an event without fans, and has failed where that would have opened them. */
bool events_need_fans(Pass *pass);
bool events_open_deferred(Pass *pass, Error *error);
