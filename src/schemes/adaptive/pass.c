/* Tries a slab, and shortens it or cuts its cells until its errors are within the tolerance. */
#include "schemes/adaptive/pass.h"

#include <stdlib.h>
#include <string.h>

/* At one time, and in all slabs. */
enum { MOST_CELLS = 40000, MOST_STORED = 1500000 };

/* Cells whose error is above this after an accepted slab are cut before the next can fail. */
static const double EARLY_CUT = 0.6;
static const double MOST_GROWTH = 8;

static void open_era(Pass *pass, double origin)
{
    double limit = pass->plan->events.item[pass->era + 1].t;
    pass->span = (Span){.origin = origin, .limit = limit};
    /* A new layer may need a short step, but the old ones will not allow one much longer than the last. */
    pass->stride = sqrt(limit - origin);
    pass->last_stride = 0;
    const Numbers *times = &pass->history.times;
    if (times->count > 2)
        pass->stride =
            smaller(pass->stride, sqrt(larger(2 * (origin - times->item[times->count - 3]), 1e-12 * origin)));
}

bool pass_start(Pass *pass, const Plan *plan, double relative, double scale, Error *error)
{

    *pass = (Pass){.plan = plan,
                   .relative = relative,
                   .scale = scale,
                   .reach = sqrt(-log(relative / MISMATCH_WEIGHT)),

                   .guard = {INFINITY, INFINITY},
                   .largest = plan->known_size};
    open_era(pass, 0);
    if (!births_start(pass, error))
        return false;
    coarsen(pass);
    return true;
}

void pass_free(Pass *pass)
{
    void *owned[] = {pass->cells.item,   pass->spare.item,     pass->fans.item,
                     pass->trials.item,  pass->tracers.item,   pass->indices.item,
                     pass->samples.item, pass->condensed.item, pass->matrix};
    for (size_t k = 0; k < sizeof owned / sizeof *owned; k++)
        free(owned[k]);
    history_free(&pass->history);
    *pass = (Pass){0};
}

/* Starts a new era at a break in the data: a known one, or a boundary value that a hook has switched. */
static bool handle_events(Pass *pass, Error *error)
{
    const Numbers *times = &pass->history.times;
    if (!times->count)
        return true;
    Event event = {.t = times->item[times->count - 1]};
    bool known = event.t == pass->span.limit;
    if (known)
        event = pass->plan->events.item[++pass->era];
    for (Side side = LEFT; side <= RIGHT; side++) {
        double now[TERMS];
        if (!problem_condition(pass->plan->problem, side, span_time(&pass->span, 1), now, error))
            return false;
        event.at_end[side] |= now[TERM_Q] == 0 &&
                              fabs(now[TERM_G] / now[TERM_P] - pass->end_value[side]) > pass_tolerance(pass);
    }
    pass->span.root[0] = pass->span.root[1];
    if (!known && !event.at_end[LEFT] && !event.at_end[RIGHT])
        return true;
    open_era(pass, event.t);
    return births_at(pass, &event, error);
}

/* Sets the end of the slab from the stride, without leaving a sliver of the era. */
static void choose_span(Pass *pass)
{
    Span *span = &pass->span;
    double from = span->root[0], rest = sqrt(span->limit - span->origin) - from, stride = pass->stride;
    double wanted = stride * (2 * from + stride),
           allowed = plan_limit_step(pass->plan, span_time(span, 0), wanted);
    if (allowed < wanted)
        stride = allowed / (from + sqrt(from * from + allowed));
    stride = larger(stride, 1e-14 * from);
    span->root[1] = stride * 1.05 >= rest ? sqrt(span->limit - span->origin)
                                          : from + (2 * stride > rest ? rest / 2 : stride);
    pass->stride = span->root[1] - from;
}

/* At an inflow with a condition mostly on u_s, a wide cell is unstable: the one there must resolve eps / a.
 */
static bool set_guards(Pass *pass, Error *error)
{
    const Problem *problem = pass->plan->problem;
    for (Side side = LEFT; side <= RIGHT; side++) {
        double s = problem_inside(problem, side);
        pass->guard[side] = INFINITY;
        for (int k = 0; k < 4 && !pass->plan->survey->end[side].dirichlet; k++) {
            double t = span_time(&pass->span, k / 3.0), a, condition[TERMS];
            if (!function_at(&problem->term[TERM_A], s, t, &a, error) ||
                !problem_condition(problem, side, t, condition, error))
                return false;
            double inflow = -outward(side) * a;
            if (inflow > 0 && condition[TERM_Q] != 0 &&
                outward(side) * problem->eps * condition[TERM_P] / condition[TERM_Q] < inflow / 2)
                pass->guard[side] = smaller(pass->guard[side], 8 * problem->eps / inflow);
        }
    }
    return true;
}

static bool can_shorten(const Pass *pass)
{
    return pass->stride > 4e-14 * pass->span.root[0] + 1e-20 * sqrt(pass->span.limit);
}

/* Plans and solves the longest slab that the newborn fans allow. */
static bool try_slab(Pass *pass, Error *error)
{
    for (bool fits = false;;) {
        choose_span(pass);
        if (!set_guards(pass, error) || !refine_required(pass, error))
            return false;
        pass->exhausted = pass->work > pass->plan->work_limit || pass->cells.count > MOST_CELLS ||
                          pass->history.cells > MOST_STORED;
        if (pass->exhausted)
            return error_set(error, "the work limit was reached at t = %g", span_time(&pass->span, 0));
        if (!motion_plan(pass, &fits, error))
            return false;
        if (fits)
            break;
        if (!can_shorten(pass))
            return error_set(error, "the layers at t = %g are too thin for double precision",
                             span_time(&pass->span, 0));
        pass->stride *= 0.6;
    }
    pass->work += pass_cells(pass) + 4;
    if (!slab_solve(pass, MAIN, error))
        return false;
    judge_errors(pass);
    return judge_patches(pass, error);
}

static double time_error(const Pass *pass)
{
    double worst = 0;
    for (size_t i = 0; i < pass_cells(pass); i++)
        worst = larger(worst, pass->trials.item[i].in_time);
    /* A long step would damp a mode that should grow, and the errors could not show it. */
    return larger(worst,
                  pow(pass->growth * span_length(&pass->span) / 2, (double)pass->plan->order[MAIN].stages));
}

/* Whether a failing cell grows so much in the slab that cutting it at the start does little. */
static bool is_overstretched(const Pass *pass)
{
    const Order *order = &pass->plan->order[MAIN];
    for (size_t i = 0; i < pass_cells(pass); i++) {
        const Cell *cell = &pass->cells.item[i];
        const Trial *trial = &pass->trials.item[i];
        if (trial_space_error(trial) > 1 &&
            trial_width(cell, trial, order, order->stages) > 2 * cell_width(cell))
            return true;
    }
    return false;
}

/* Changes the mesh or the stride if the trial failed and either still can be changed. */
static bool revise(Pass *pass, int failures, bool *again, Error *error)
{
    double late = time_error(pass), factor = 1;
    if (late > 1)
        factor = clamp(0.8 * pow(late, -1 / (double)pass->plan->order[MAIN].stages) / (1 + failures / 4.0),
                       0.1, 0.8);
    else if (failures > 0 && is_overstretched(pass))
        factor = 0.6;
    if (!refine_by_errors(pass, 1, again, error) || !refine_patches(pass, again, error))
        return false;
    if (pass->indices.count && !*again)
        factor = smaller(factor, 0.5);
    if (factor < 1 && can_shorten(pass)) {
        pass->stride *= factor;
        *again = true;
    }
    return *again || isfinite(late) ||
           error_set(error, "the solution overflows at t = %g", span_time(&pass->span, 0));
}

static bool record(Pass *pass, Error *error)
{
    const Order *order = pass->plan->order;
    const Span *span = &pass->span;
    size_t cells = pass_cells(pass), n = order[MAIN].n;
    double t = span->origin + span->root[1] * span->root[1];
    if (span->root[1] == sqrt(span->limit - span->origin) || t > span->limit)
        t = span->limit;
    Slab *slab = history_append(&pass->history, pass->plan, span, t, cells, error);
    if (!slab)
        return false;
    double *u = slab->u;
    for (size_t i = 0; i <= cells; i++) {
        Cell *cell = &pass->cells.item[i];
        const Trial *trial = &pass->trials.item[i];
        slab->vertex[i] = (Vertex){cell->left, trial->track};
        for (size_t stage = 0; i < cells && stage <= order[MAIN].stages; stage++, u += n)
            memcpy(u, trial->u[MAIN][stage], n * sizeof *u);
        for (int which = MAIN; i < cells && which < FIELDS; which++)
            memcpy(cell->u[which], trial->u[which][order[which].stages], order[which].n * sizeof *u);
    }
    pass->end_value[LEFT] = pass->trials.item[0].trace[MAIN][order[MAIN].stages];
    pass->end_value[RIGHT] = pass->trials.item[cells].trace[MAIN][order[MAIN].stages];
    pass->finished = t == pass->plan->problem->T;
    return true;
}

/* Gustafsson's predictive control, which follows a step that must keep growing or shrinking. */
static void choose_stride(Pass *pass, bool failed)
{
    double late = larger(time_error(pass), 1e-8), power = -1 / (double)pass->plan->order[MAIN].stages;
    double factor = 0.85 * pow(late, power);
    if (pass->last_stride > 0 && late > 1e-3 && pass->last_error > 1e-3)
        factor *= clamp(pass->stride / pass->last_stride * pow(late / pass->last_error, power), 0.6, 1.5);
    pass->last_stride = pass->stride;
    pass->last_error = late;
    pass->stride *= clamp(factor, 0.3, failed ? 2 : MOST_GROWTH);
}

bool pass_step(Pass *pass, Error *error)
{
    if (!handle_events(pass, error))
        return false;
    int failures = -1;
    for (bool again = true; again;) {
        again = false;
        if (!try_slab(pass, error) || !revise(pass, ++failures, &again, error))
            return false;
    }
    pass->rejected += (size_t)failures;
    choose_stride(pass, failures > 0);
    if (!slab_solve(pass, CHECK, error))
        return false;
    judge_accepted(pass);
    if (!record(pass, error))
        return false;
    motion_commit(pass);
    /* Parts of a cell that was just cut do not join again, as its tail is above what joining allows. */
    bool changed = false;
    if (!refine_by_errors(pass, EARLY_CUT, &changed, error))
        return false;
    coarsen(pass);
    return true;
}
