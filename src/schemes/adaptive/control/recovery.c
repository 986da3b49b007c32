#include "schemes/adaptive/control/recovery.h"

#include "schemes/adaptive/control/attempt.h"

#include <string.h>

/* When Newton's method fails, the step is shortened by this factor. After some failures, cells are cut as
 * well. */
static const double AFTER_NEWTON = 0.3;
enum { PATIENCE = 3 };
/* An eased problem is resolved to this fraction of u, and a steady one gets up to this many times its
 * diffusion. */
static const double ROUGHLY = 1e-4, MOST_HOMOTOPY = 1e20;

Symptoms recovery_symptoms(const Pass *pass, const Slab *slab)
{
    Symptoms symptoms = {slab, &pass->trial, &pass->errors, &pass->tolerances, pass->lost_at, {0}};
    for (size_t k = 0; k < slab->species; k++)
        symptoms.estimate[k] = pass->totals[k].estimate.error;
    return symptoms;
}

/* Gives whether a species has turned out to go below 0, so that the slab must be solved again. */
static bool release_signs(Pass *pass)
{
    Slab slab = pass_slab(pass);
    Symptoms symptoms = recovery_symptoms(pass, &slab);
    SpeciesSet negative = trouble_negative(&symptoms);
    pass->tolerances.extent.nonnegative &= ~negative;
    return negative;
}

/* Where u has no past, the last iterate is the next guess. */
static void keep_guess(Pass *pass)
{
    Slab slab = pass_slab(pass);
    size_t last = slab.method->order[MAIN].stages;
    for (size_t k = 0; k < slab.cells * slab.species; k++) {
        Cell *cell = &pass->cells.item[k / slab.species];
        if (pass->plan->equation.problem->steady || cell_is_newborn(cell))
            memcpy(cell->u[k % slab.species][MAIN], pass->trial.field[MAIN].item[k].u[last],
                   sizeof(double[MOST_NODES]));
    }
    pass->guessed = true;
    pass->altered |= pass->plan->equation.problem->steady;
}

/* Takes the continuation a step on, if one is needed. Otherwise `again` is false. An eased problem needs only
 * to be resolved roughly. */
static bool continue_easing(Pass *pass, bool *again, Error *error)
{
    Continuation *continuation = &pass->continuation;
    bool converged = pass->trial.newton.converged, steady = pass->plan->equation.problem->steady;
    size_t before = pass->cells.count;
    *again = converged ? continuation->homotopy > 0
                       : continuation_retreat(continuation, steady ? MOST_HOMOTOPY : 1);
    if (converged)
        keep_guess(pass);
    if (converged && *again) {
        double rough =
            ROUGHLY * (steady ? 1 : smaller(1, 100 * continuation->homotopy)) / pass->tolerances.relative;
        for (size_t k = 0; k < (before - 1) * pass->cells.species; k++)
            pass->errors.cells.item[k].in_time = 0;
        if (!pass_cut(pass, larger(1, rough), 0, error))
            return false;
        if (pass->cells.count == before)
            continuation_advance(continuation,
                                 steady && !pass->plan->equation.carried && !pass->tolerances.extent.abrupt
                                     ? 0.3
                                     : pass->tolerances.relative);
    }
    if (!*again)
        *continuation = (Continuation){0};
    pass->tolerances.extent.homotopy = continuation->homotopy;
    return true;
}

bool recovery_revise(Pass *pass, int failures, bool *again, Error *error)
{
    Slab slab = pass_slab(pass);
    Symptoms symptoms = recovery_symptoms(pass, &slab);
    bool converged = pass->trial.newton.converged, stuck = !pass_can_shorten(pass);
    *again = false;
    if (pass->plan->equation.carried && slab_has_newborn(&slab) &&
        (converged || failures % (PATIENCE + 1) == PATIENCE - 1) && !continue_easing(pass, again, error))
        return false;
    if (*again)
        return true;
    *again = true;
    if (converged && release_signs(pass))
        return true;
    /* With a looser tolerance, the terms are smoothed more. */
    pass->exhausted = !converged && slab_has_newborn(&slab) && failures > 3 * PATIENCE;
    if ((stuck || pass->exhausted) && (!converged || pass->errors.in_time > ACCEPTABLE))
        return trouble_refuse(&symptoms, error);
    if (!converged) {
        pass->step.size *= AFTER_NEWTON;
        return failures < PATIENCE || pass_cut(pass, 1, 0, error);
    }
    double depth = trouble_depth(&symptoms);
    if (!attempt_revise(pass, failures, again, error))
        return false;
    if (*again || depth <= 1) {
        pass->depth = *again ? pass->depth : depth;
        return true;
    }
    /* The step is shortened until it ends about where u leaves the function's domain. */
    pass->step.size /= 2;
    *again = true;
    return (pass->depth < 0.5 && !stuck && failures < 10 * PATIENCE) ||
           nonlinear_refuse(pass->plan->equation.problem, &pass->trial.samples.domain_error, error);
}

bool recovery_review_steady(Pass *pass, bool *again, Error *error)
{
    Slab slab = pass_slab(pass);
    Symptoms symptoms = recovery_symptoms(pass, &slab);
    bool converged = pass->trial.newton.converged, released = converged && release_signs(pass);
    if (!continue_easing(pass, again, error))
        return false;
    *again |= released;
    return *again || converged || trouble_refuse(&symptoms, error);
}
