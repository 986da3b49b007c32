/* Keeps the mass balance of a pass, and sees that it closes. */
#pragma once

#include "schemes/adaptive/control/pass.h"

/* Adds the trial, whose samples must be MAIN's. Or, if an iteration has left too much mass unaccounted for,
 * adds nothing and sets `again`: the slab is to be solved once more, thoroughly. */
bool balance_enter(Pass *pass, bool *again, Error *error);
