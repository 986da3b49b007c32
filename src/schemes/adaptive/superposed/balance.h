/* The mass balance of a superposed solution. */
#pragma once

#include "schemes/adaptive/superposed/parts.h"

/* What crosses an end in the two directions is netted, so each end counts either as inflow or as outflow. */
MassBalance superposition_balance(const Superposition *sum, size_t species);
