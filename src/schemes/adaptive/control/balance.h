/* Keeps the mass balance of a pass, and sees that it closes. */
#pragma once

#include "schemes/adaptive/control/pass.h"

/* Draws up the trial's balance, and gives whether an iteration has left too much mass unaccounted for. */
bool balance_has_defect(Pass *pass);

/* Adds that balance to the totals. */
bool balance_enter(Pass *pass, Error *error);
