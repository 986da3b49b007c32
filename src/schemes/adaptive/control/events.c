#include "schemes/adaptive/control/events.h"

#include "schemes/adaptive/equation/onset.h"
#include "schemes/adaptive/remesh/revivals.h"

#include "schemes/adaptive/control/start.h"

/* Once going on without fans has failed, it is not tried at the next event, then not at the next three, and
 * so on up to this many. */
enum { LONGEST_PAUSE = 15 };
/* Times are counted from an old origin only if the next event is at least this fraction as far away. */
static const double SHORTEST_SPAN = 1e-6;

bool pass_revise(Pass *pass, Error *error)
{
    const Plan *plan = pass->plan;
    const Numbers *times = &pass->accepted.history.times;
    if (!times->count) {
        double relative = pass->tolerances.relative;
        pass_free(pass);
        return pass_start(pass, plan, relative, plan->equation.guessed_mean, error);
    }
    double t = times->item[times->count - 1], T = plan->equation.problem->T;
    for (pass->timeline.event = 0; pass->timeline.event + 2 < plan->events.count &&
                                   plan->events.item[pass->timeline.event + 1].t <= t + same_break(t, T);)
        pass->timeline.event++;
    /* An event that falls on this very time is still to be handled. */
    if (pass->timeline.event > 0 && plan->events.item[pass->timeline.event].t >= t - same_break(t, T)) {
        pass->timeline.event--;
        pass->step.span.limit = t;
    } else {
        pass->step.span.limit = plan->events.item[pass->timeline.event + 1].t;
    }
    for (size_t k = 0; k < pass->mesh.cells.species; k++)
        pass->tolerances.scale[k].floor =
            larger(pass->accepted.totals[k].mean, plan->equation.guessed_mean[k] * (1 - t / T) / 4);
    /* The new data may stir any layer, so each gets its cell again at the restart. */
    pass->mesh.margin = 0;
    pass_drop_markers(pass);
    for (size_t i = 0; i < pass->mesh.cells.count; i++)
        pass->mesh.cells.item[i].dormant = false;
    pass->timeline.revised = true;
    return true;
}

static bool any_opens(const Cells *cells)
{
    for (size_t i = 0; i < cells->count; i++)
        if (cells->item[i].opens)
            return true;
    return false;
}

static bool any_in(const Openings *openings)
{
    return openings->at_interfaces || openings->at_end[LEFT] || openings->at_end[RIGHT];
}

/* Whether a test holds in some cell beside a vertex that would open. */
static bool any_beside(const Pass *pass, const Openings *openings, bool test(const Pass *pass, size_t i))
{
    const Cell *cell = pass->mesh.cells.item;
    size_t cells = cells_count(&pass->mesh.cells);
    bool found =
        (openings->at_end[LEFT] && test(pass, 0)) || (openings->at_end[RIGHT] && test(pass, cells - 1));
    for (size_t i = 0; openings->at_interfaces && !found && i < cells; i++)
        found = (cell_is_pinned(&cell[i]) || cell_is_pinned(&cell[i + 1])) && test(pass, i);
    return found;
}

static bool varies_in(const Pass *pass, size_t i)
{
    const Rule *rule = &pass->plan->method.order[MAIN].space;
    bool varies = false;
    for (size_t k = 0; k < pass->mesh.cells.species; k++)
        varies |= rule_tail(rule, pass->mesh.cells.item[i].u[k][MAIN], rule->n - 1) >
                  local_tolerance(&pass->tolerances, k, INFINITY);
    return varies;
}

/* Where the flow turns, any layer leaves its wall. Most kinks, and many jumps, start no layer that matters.
 * So unless something is sure to open, the march goes on as it was, and the errors of its next slab decide.
 */
static bool go_on(Pass *pass, const Openings *openings, Error *error)
{
    const Span *span = &pass->step.span;
    bool paused = pass->timeline.pause > 0 && any_in(openings);
    pass->timeline.pause -= paused;
    if (paused || any_opens(&pass->mesh.cells) || pass_has_amounts_due(pass) ||
        (openings->turns && any_beside(pass, openings, varies_in)) ||
        span->limit - span->from < SHORTEST_SPAN * (span->from - span->origin))
        return pass_restart(pass, openings, error);
    Remeshing remeshing = pass_remeshing(pass);
    if (!interfaces_pin(&remeshing, &pass->mesh.cells, &(Openings){0}, &pass->mesh.spare, error))
        return false;
    if (any_opens(&pass->mesh.spare))
        return pass_restart(pass, openings, error);
    pass->timeline.deferred = *openings;
    return pass_adopt(pass, true);
}

bool events_handle(Pass *pass, Error *error)
{
    const Numbers *times = &pass->accepted.history.times;
    if (!times->count)
        return true;
    double t = times->item[times->count - 1];
    bool scheduled = t == pass->step.span.limit, revised = pass->timeline.revised, jumps = false;
    Openings openings = scheduled ? pass->plan->events.item[++pass->timeline.event].openings : (Openings){0};
    if (any_in(&pass->timeline.deferred))
        pass->timeline.next_pause /= 2;
    pass->timeline.deferred = (Openings){0};
    pass->step.span.root[0] = pass->step.span.root[1];
    pass->timeline.revised = false;
    Span next = pass->step.span;
    next.from = t;
    next.limit = pass->plan->events.item[pass->timeline.event + 1].t;
    for (size_t k = 0; k < 2 * pass->mesh.cells.species; k++) {
        double value;
        if (!equation_end_value(&pass->plan->equation, k / 2, (Side)(k % 2),
                                span_time(scheduled ? &next : &pass->step.span, 0), &value, error))
            return false;
        bool opens = fabs(value - pass->accepted.totals[k / 2].end_value[k % 2]) >
                         local_tolerance(&pass->tolerances, k / 2, 0) ||
                     (revised && pass->plan->equation.survey[k / 2].end[k % 2].degenerate);
        openings.at_end[k % 2] |= opens;
        jumps |= opens;
    }
    if (!scheduled && !revised && !jumps && !any_opens(&pass->mesh.cells))
        return true;
    pass->step.span = next;
    Remeshing remeshing = pass_remeshing(pass);
    for (size_t k = 0; scheduled && k < pass->plan->equation.problem->probe_count; k++)
        if (!pass_adopt(pass, revivals_open(&remeshing, &pass->mesh.cells, &pass->accepted.memory, k,
                                            &pass->mesh.spare, error)))
            return false;
    return jumps ? pass_restart(pass, &openings, error) : go_on(pass, &openings, error);
}

/* A front that is being born at a wall is given a marker, and a fan would get in its way. */
static bool has_onset(const Pass *pass, size_t i)
{
    const Samples *samples = &pass->trial.samples;
    const Stages *state = pass->trial.field[MAIN].item;
    size_t species = samples->slab.species;
    bool found = false;
    for (size_t k = 0; k < 2 * species; k++) {
        Side side = (Side)(k % 2);
        found |= onset_find(samples, k / 2, i, side,
                            pass->mesh.cells.item[i].u[k / 2][MAIN][side * (samples->order->n - 1)],
                            state[(i + side) * species + k / 2].trace[samples->order->stages])
                     .excess > 0;
    }
    return found;
}

static bool fails_at(const Pass *pass, size_t i)
{
    const CellErrors *errors = &pass->errors.cells.item[i * pass->mesh.cells.species];
    bool fails = !pass->trial.newton.converged;
    for (size_t k = 0; k < pass->mesh.cells.species; k++)
        fails |= !(larger(errors_in_space(&errors[k]), errors[k].in_time) <= ACCEPTABLE);
    return fails && !(pass->plan->equation.storing && has_onset(pass, i));
}

bool events_need_fans(Pass *pass) { return any_beside(pass, &pass->timeline.deferred, fails_at); }

bool events_open_deferred(Pass *pass, Error *error)
{
    Timeline *timeline = &pass->timeline;
    Openings openings = timeline->deferred;
    timeline->deferred = (Openings){0};
    timeline->pause = timeline->next_pause;
    timeline->next_pause = size_min(2 * timeline->next_pause + 1, LONGEST_PAUSE);
    return pass_restart(pass, &openings, error);
}
