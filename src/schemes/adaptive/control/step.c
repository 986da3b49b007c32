#include "schemes/adaptive/control/step.h"

#include "schemes/adaptive/control/schedule.h"

/* The next step aims at errors of SAFETY to the power of the stages, and grows by no more than a factor. */
static const double SAFETY = 0.95, MOST_GROWTH = 8;
/* The next jump may be several times the last, so its first step is shorter than would have done. */
static const double OPENING_AIM = 0.85;
/* A step is stretched by up to this factor to reach the next event. */
static const double LAST_STRETCH = 1.15;

/* A new layer may need a short step, but the old ones will not allow one much longer than the last. */
void step_restart(Step *step, const Numbers *times)
{
    double origin = step->span.from, limit = step->span.limit, length = limit - origin;
    if (times->count > 2)
        length = smaller(length, larger(2 * (origin - times->item[times->count - 3]), 1e-12 * origin));
    *step = (Step){.span = {.origin = origin, .from = origin, .limit = limit},
                   .size = step->opening > 0 ? smaller(sqrt(length), step->opening) : sqrt(length),
                   .opening = step->opening};
}

void step_choose_span(Step *step, const Equation *equation, const Numbers *times)
{
    Span *span = &step->span;
    double from = span->root[0], end = sqrt(span->limit - span->origin), size = step->size;
    if (step->exact || equation->problem->steady) {
        span->root[1] = step->exact ? from + size : end;
        return;
    }
    double wanted = size * (2 * from + size),
           allowed = schedule_limit_step(equation, times, span_time(span, 0), wanted);
    if (allowed < wanted)
        size = allowed / (from + sqrt(from * from + allowed));
    size = larger(size, 1e-14 * from);
    span->root[1] = size * LAST_STRETCH >= end - from ? end : from + smaller(size, (end - from) / 2);
    step->size = span->root[1] - from;
}

bool step_shorten(Step *step, double factor)
{
    bool can = step_can_shorten(step);
    step->size *= can ? factor : 1;
    return can;
}

/* Gustafsson's predictive control (Hairer and Wanner, section IV.8), which follows a step that must keep
 * growing or shrinking. */
void step_predict(Step *step, double error, size_t stages, bool rejected)
{
    double late = larger(error, 1e-8), power = -1 / (double)stages, factor = SAFETY * pow(late, power);
    if (step->last_size > 0 && late > 1e-3 && step->last_error > 1e-3)
        factor *= clamp(step->size / step->last_size * pow(late / step->last_error, power), 0.6, 1.5);
    *step = (Step){step->span,    step->size * clamp(factor, 0.3, rejected ? 2 : MOST_GROWTH),
                   step->size,    late,
                   step->opening, false};
    /* The rows of a table open much the same fans, one after the other. */
    if (step->span.root[0] == 0 && step->span.origin > 0)
        step->opening = OPENING_AIM * step->size;
}
