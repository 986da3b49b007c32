/* The tracks of the pinned vertices, and where two of them meet. */
#pragma once

#include "schemes/adaptive/motion/tracers.h"

/* Sets the tracks of the pinned vertices, and whether each meets the next. The tracers begin with one for
 * each vertex. Gives the fraction of the slab after which two would cross, or 1. */
double pinned_plan(const Method *method, const Problem *problem, const Span *span, const Cells *cells,
                   const Tracer *tracers, Trajectory *vertices);
