/* The span of the slab being tried, and the control of its length. */
#pragma once

#include "schemes/adaptive/equation/equation.h"

/* Sizes are in the span's root. */
typedef struct {
    Span span;
    double size, last_size, last_error;
    double opening; /* what the first step after the last restart should have been; 0 before that */
    bool exact;     /* the slab must end just there */
} Step;

/* Measures time from the start of the span. `times` are the ends of the slabs so far. */
void step_restart(Step *step, const Numbers *times);

/* Sets the end of the span from the size, without leaving a sliver before the next event. */
void step_choose_span(Step *step, const Equation *equation, const Numbers *times);

/* Gives false, and changes nothing, if rounding allows no shorter step. */
bool step_shorten(Step *step, double factor);

static inline bool step_can_shorten(const Step *step)
{
    return step->size > 4e-14 * step->span.root[0] + 1e-20 * sqrt(step->span.limit);
}

/* Predicts the next size from an accepted slab's error in time. After a rejection it grows less. */
void step_predict(Step *step, double error, size_t stages, bool rejected);
