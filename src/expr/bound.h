/* What is known of one value over a box of (s, t). */
#pragma once

#include "numerics/interval.h"

/* Where in a box a value is NaN. The other bounds are on its numbers only. */
typedef enum { NAN_NOWHERE, NAN_PERHAPS, NAN_THROUGHOUT } NanExtent;

/* With x and y running from -1 to 1 across the box, the value is centre + lean . (x, y), to within `error`.
 * It also lies in `range`. A condition has the range [0, 0], [1, 1] or [0, 1]. */
typedef struct {
    Interval range;
    double centre, lean[2], error;
    double rounding; /* the part of the error that no smaller box would remove */
    double hidden;   /* how much of the range may be in detail too fine for a few samples to show */
    bool unresolved; /* this very operation makes such detail */
    NanExtent nan;
} Bound;
