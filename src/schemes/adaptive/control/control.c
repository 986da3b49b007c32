#include "schemes/adaptive/control/control.h"

#include "schemes/adaptive/control/accept.h"
#include "schemes/adaptive/control/attempt.h"
#include "schemes/adaptive/control/balance.h"
#include "schemes/adaptive/control/recovery.h"
#include "schemes/adaptive/remesh/refine.h"

#include <string.h>

/* The next step aims at errors of SAFETY to the power of the stages, and grows by no more than a factor. */
static const double SAFETY = 0.95, MOST_GROWTH = 8;
/* The next jump may be several times the last, so its first step is this much shorter than would have done.
 */
static const double OPENING_AIM = 0.85;

/* Gustafsson's predictive control (Hairer and Wanner, section IV.8), which follows a step that must keep
 * growing or shrinking. */
static Step next_step(const Step *step, double error, size_t stages, bool failed)
{
    double late = larger(error, 1e-8), power = -1 / (double)stages, factor = SAFETY * pow(late, power);
    if (step->last_size > 0 && late > 1e-3 && step->last_error > 1e-3)
        factor *= clamp(step->size / step->last_size * pow(late / step->last_error, power), 0.6, 1.5);
    return (Step){step->size * clamp(factor, 0.3, failed ? 2 : MOST_GROWTH), step->size, late, false};
}

static bool solve_check(Pass *pass, Error *error)
{
    const Equation *equation = &pass->plan->equation;
    Task task = pass_task(pass);
    return trial_solve(&pass->trial, &task, CHECK, error) &&
           (!equation->problem->steady ||
            uniqueness_check(equation, &task.slab, &pass->trial, &pass->uniqueness, error));
}

static bool cut_for_shared(Pass *pass, Error *error)
{
    Slab slab = pass_slab(pass);
    Remeshing remeshing = pass_remeshing(pass);
    if (!refine_for_shared(&remeshing, &pass->cells,
                           &(ErrorTest){&slab, &pass->trial, &pass->errors, pass->uniqueness.tail, 0},
                           &pass->spare_cells, error))
        return false;
    pass_adopt_cells(pass);
    return true;
}

static bool settle_steady(Pass *pass, Error *error)
{
    double depth = 0;
    DomainError domain_error = {0};
    for (bool again = true; again; pass->rejected += again) {
        again = false;
        if (!attempt_slab(pass, error) ||
            (pass->plan->equation.nonlinear && !recovery_review_steady(pass, &again, error)))
            return false;
        if (again)
            continue;
        Slab slab = pass_slab(pass);
        Symptoms symptoms = recovery_symptoms(pass, &slab);
        depth = trouble_depth(&symptoms);
        domain_error = pass->trial.samples.domain_error;
        memset(pass->balance, 0, sizeof pass->balance);
        /* A singular problem may never resolve u, so it is judged first. */
        size_t cells = pass->cells.count;
        if (!balance_enter(pass, &again, error) || !solve_check(pass, error) ||
            !attempt_revise(pass, 0, &again, error) || (!again && !cut_for_shared(pass, error)))
            return false;
        again |= pass->cells.count > cells;
    }
    Slab slab = pass_slab(pass);
    return depth > 1 ? nonlinear_refuse(pass->plan->equation.problem, &domain_error, error)
                     : accept_record(pass, &slab, error);
}

bool pass_step(Pass *pass, Error *error)
{
    if (pass->plan->equation.problem->steady)
        return settle_steady(pass, error);
    if (!events_handle(pass, error))
        return false;
    int failures = -1;
    for (bool again = true, woken, restarted; again; pass->rejected += again) {
        if (!attempt_slab(pass, error) || !attempt_wake(pass, &woken, error))
            return false;
        if (woken)
            continue;
        if (!events_reconsider(pass, &restarted, error))
            return false;
        if (restarted)
            failures = -1;
        else if (!(pass->plan->equation.coupled ? recovery_revise : attempt_revise)(
                     pass, failures += pass->continuation.homotopy == 0, &again, error))
            return false;
        if (!again && !balance_enter(pass, &again, error))
            return false;
    }
    pass->step =
        next_step(&pass->step, pass->errors.in_time, pass->plan->method.order[MAIN].stages, failures > 0);
    /* The rows of a table open much the same fans, one after the other. */
    if (pass->span.root[0] == 0 && pass->span.origin > 0)
        pass->opening_step = OPENING_AIM * pass->step.size;
    return solve_check(pass, error) && accept_slab(pass, error);
}
