/* The step control: makes the next slab of a pass, with its errors within the tolerance. */
#pragma once

#include "schemes/adaptive/control/events.h"
#include "schemes/adaptive/control/start.h"

bool pass_step(Pass *pass, Error *error);
