/* Eight numbers side by side, such as one quantity at every stage of a slab. */
#pragma once

enum { LANE_COUNT = 8 };

typedef double Lanes[LANE_COUNT];
