/* Takes in a slab that has passed. */
#pragma once

#include "schemes/adaptive/control/pass.h"

/* Stores the slab, and counts it. SHARED goes into the spare cells. */
bool accept_record(Pass *pass, const Slab *slab, Error *error);

/* Moves the cells and the fans to the end of the slab. */
bool accept_slab(Pass *pass, Error *error);
