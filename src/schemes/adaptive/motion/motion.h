/* Plans how the vertices and the fans move through a slab. */
#pragma once

#include "schemes/adaptive/motion/freezing.h"
#include "schemes/adaptive/motion/tracers.h"

typedef struct {
    Track spread; /* the growth of the width by diffusion alone */
    double moved, next_width;
} FanMotion;

/* It starts zeroed, and may be planned again. */
typedef struct {
    double usable; /* the fraction of the slab that can be planned; unless that is 1, the rest is void */
    bool exact;    /* the slab should end just there, where two pinned vertices meet */
    double travel; /* the farthest that a vertex moves */
    LIST(Trajectory) vertices;
    LIST(FanMotion) fans;
    Groups groups;
    /* Kept to save allocations: */
    Tracers tracers;
    LIST(size_t) leaders;
} Motion;

/* What the motion is planned from. */
typedef struct {
    const Method *method;
    const Equation *equation;
    const Tolerances *tolerances;
    const Span *span;
    const Cells *cells;
    const Fans *fans;
    const Fronts *fronts;
} SlabStart;

bool motion_plan(Motion *motion, const SlabStart *from, Error *error);

void motion_free(Motion *motion);
