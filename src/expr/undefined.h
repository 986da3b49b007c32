/* Where in a box an operation gives NaN. A comparison with NaN is false, so its edge is a switch. */
#pragma once

#include "expr/bound.h"
#include "expr/program.h"

/* `bounds` are those of the instructions before this one. Isolated points, as of s / s, do not count. */
NanExtent undefined_extent(const Instruction *now, const Bound *bounds);
