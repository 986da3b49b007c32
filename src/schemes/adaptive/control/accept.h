/* Takes in a slab that has passed: estimates its global error, stores it, and moves the mesh to its end. */
#pragma once

#include "schemes/adaptive/control/pass.h"

bool accept_slab(Pass *pass, Error *error);
