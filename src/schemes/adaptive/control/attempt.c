#include "schemes/adaptive/control/attempt.h"

#include "schemes/adaptive/remesh/dormancy.h"
#include "schemes/adaptive/remesh/refine.h"

/* At one time. */
enum { MOST_CELLS = 400000 };

/* A step is stretched by up to this factor to reach the next event. */
static const double LAST_STRETCH = 1.15;

/* The estimate has room while it is below this fraction of tol. */
static const double ROOM = 0.4;

/* Sets the end of the slab from the step, without leaving a sliver before the next event. */
static void choose_span(Pass *pass)
{
    Span *span = &pass->span;
    if (pass->step.exact || pass->plan->equation.problem->steady) {
        span->root[1] = pass->step.exact ? span->root[0] + pass->step.size : sqrt(span->limit);
        return;
    }
    double from = span->root[0], rest = sqrt(span->limit - span->origin) - from, step = pass->step.size;
    double wanted = step * (2 * from + step),
           allowed = schedule_limit_step(&pass->plan->equation, span_time(span, 0), wanted);
    if (allowed < wanted)
        step = allowed / (from + sqrt(from * from + allowed));
    step = larger(step, 1e-14 * from);
    span->root[1] = step * LAST_STRETCH >= rest ? sqrt(span->limit - span->origin)
                                                : from + (2 * step > rest ? rest / 2 : step);
    pass->step.size = span->root[1] - from;
}

/* Plans the longest slab that the newborn fans and the pinned vertices allow. */
static bool plan_slab(Pass *pass, Error *error)
{
    for (;;) {
        pass->work++;
        choose_span(pass);
        for (Side side = LEFT; side <= RIGHT; side++) {
            double u[MOST_SPECIES];
            State state =
                cell_state(&pass->plan->method, &pass->cells.item[side * (cells_count(&pass->cells) - 1)],
                           pass->cells.species, side, &pass->tolerances.extent, u);
            if (!equation_widest_cell(&pass->plan->equation, side, &pass->span, &state,
                                      &pass->tolerances.widest[side], error))
                return false;
        }
        if (!pass_refine(pass, refine_required, error))
            return false;
        pass->exhausted = pass_is_out_of_work(pass) || pass->cells.count > MOST_CELLS;
        if (pass->exhausted)
            return error_set(error, "the work limit was reached at t = %g", span_time(&pass->span, 0));
        SlabStart from = pass_slab_start(pass);
        if (!motion_plan(&pass->motion, &from, error))
            return false;
        pass->tolerances.travel = pass->motion.travel;
        pass->step.exact = pass->motion.exact;
        if (pass->motion.usable == 1)
            return true;
        if (!pass_can_shorten(pass))
            return error_set(error, "the layers at t = %g are too thin for double precision",
                             span_time(&pass->span, 0));
        pass->step.size *= pass->motion.usable;
    }
}

bool attempt_slab(Pass *pass, Error *error)
{
    if (!plan_slab(pass, error))
        return false;
    Task task = pass_task(pass);
    if (!trial_solve(&pass->trial, &task, MAIN, error))
        return false;
    pass->work += task.slab.cells * (task.equation->problem->steady ? 1 : pass->trial.newton.iterations) + 3;
    return local_errors_measure(&pass->errors, task.equation, &task.slab, &pass->trial, &pass->tolerances,
                                error);
}

/* A slab that is far too long reaches too far. It is shortened first, as it would be anyway. */
bool attempt_wake(Pass *pass, bool *woken, Error *error)
{
    Slab slab = pass_slab(pass);
    *woken = pass->margin && pass->trial.newton.converged &&
             (!pass_can_shorten(pass) || pass->errors.in_time <= ACCEPTABLE) &&
             dormancy_is_disturbed(&pass->tolerances, &slab, &pass->trial);
    pass->margin *= *woken ? 2 : 1;
    return !*woken || pass_update_dormancy(pass, error);
}

/* Whether a failing cell grows so much in the slab that cutting it at the start does little. */
static bool is_overstretched(const Pass *pass)
{
    const Order *order = &pass->plan->method.order[MAIN];
    Slab slab = pass_slab(pass);
    for (size_t i = 0; i < slab.cells; i++)
        if (errors_in_space(
                &pass->errors.cells.item[i * slab.species + errors_worst_species(&pass->errors, &slab, i)]) >
                1 &&
            slab_width(&slab, order, i, order->stages) > 2 * cell_width(&slab.cell[i]))
            return true;
    return false;
}

static bool is_acceptable(const Pass *pass)
{
    const LocalErrors *errors = &pass->errors;
    bool acceptable = errors->in_time <= ACCEPTABLE && errors->in_space <= ACCEPTABLE &&
                      !errors->unresolved.count && !pass->plan->equation.problem->steady;
    for (size_t k = 0; k < pass->cells.species; k++)
        acceptable &= pass->totals[k].estimate.error <=
                      ROOM * pass->plan->tol * larger(errors->scale[k].size, errors->scale[k].floor);
    return acceptable;
}

bool attempt_revise(Pass *pass, int failures, bool *again, Error *error)
{
    double late = pass->errors.in_time, factor = 1;
    *again = false;
    if (is_acceptable(pass))
        return true;
    if (late > 1)
        factor =
            clamp(0.85 * pow(late, -1 / (double)pass->plan->method.order[MAIN].stages) / (1 + failures / 4.0),
                  0.1, 0.8);
    bool overstretched = late <= 1 && is_overstretched(pass);
    size_t before = pass->cells.count;
    if (!pass_cut(pass, 1, failures, error))
        return false;
    *again = pass->cells.count > before;
    if (overstretched && (failures > 0 || !*again))
        factor = 0.6;
    Remeshing remeshing = pass_remeshing(pass);
    for (size_t k = 0; k < pass->errors.unresolved.count; k++) {
        const NarrowPiece *piece = &pass->errors.unresolved.item[k];
        if (!refine_narrow_piece(&remeshing, &pass->cells, piece, &pass->spare_cells, again, error))
            return false;
        pass_adopt_cells(pass);
    }
    /* Until the narrow pieces have their cells, the errors in time say nothing of the step. */
    if (pass->errors.unresolved.count)
        factor = !*again ? smaller(factor, 0.5) : failures > 0 ? factor : 1;
    if (factor < 1 && !pass->plan->equation.problem->steady && pass_can_shorten(pass)) {
        pass->step.size *= factor;
        *again = true;
    }
    return *again || isfinite(late) ||
           error_set(error, "the solution overflows at t = %g", span_time(&pass->span, 0));
}
