/* Plans a slab, solves it, and measures its local errors. */
#pragma once

#include "schemes/adaptive/control/pass.h"

/* A steady problem gets CHECK and SHARED too, once it is solved: if it is singular, no mesh may resolve u. */
bool attempt_slab(Pass *pass, Error *error);

/* Solves for CHECK and SHARED. */
bool attempt_check(Pass *pass, Error *error);
