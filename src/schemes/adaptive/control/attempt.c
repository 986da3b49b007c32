#include "schemes/adaptive/control/attempt.h"

#include "schemes/adaptive/estimate/echoes.h"

#include "schemes/adaptive/control/diagnosis.h"
#include "schemes/adaptive/remesh/refine.h"

/* At one time. */
enum { MOST_CELLS = 400000 };

/* Plans the longest slab that the newborn fans and the pinned vertices allow. */
static bool plan_slab(Pass *pass, Error *error)
{
    for (;;) {
        pass->budget.spent++;
        step_choose_span(&pass->step, &pass->plan->equation, &pass->accepted.history.times);
        for (Side side = LEFT; side <= RIGHT; side++) {
            double u[MOST_INPUTS];
            State state = cell_state(&pass->plan->method,
                                     &pass->mesh.cells.item[side * (cells_count(&pass->mesh.cells) - 1)],
                                     pass->mesh.cells.species, side, &pass->tolerances.extent, u);
            if (!equation_widest_cell(&pass->plan->equation, side, &pass->step.span, &state,
                                      &pass->tolerances.widest[side], error))
                return false;
        }
        if (!pass_refine(pass, refine_required, error))
            return false;
        pass->budget.exhausted = pass_is_out_of_work(pass) || pass->mesh.cells.count > MOST_CELLS;
        if (pass->budget.exhausted)
            return error_set(error, "the work limit was reached at t = %g", span_time(&pass->step.span, 0));
        SlabStart from = pass_slab_start(pass);
        if (!motion_plan(&pass->motion, &from, error))
            return false;
        pass->tolerances.travel = pass->motion.travel;
        pass->step.exact = pass->motion.exact;
        if (pass->motion.usable == 1)
            return true;
        if (!step_shorten(&pass->step, pass->motion.usable))
            return error_set(error, "the layers at t = %g are too thin for double precision",
                             span_time(&pass->step.span, 0));
    }
}

static Task task_of(Pass *pass)
{
    return (Task){&pass->plan->equation, &pass->tolerances, pass_slab(pass), pass->motion.vertices.item};
}

bool attempt_check(Pass *pass, Error *error)
{
    Task task = task_of(pass);
    return trial_solve(&pass->trial, &task, CHECK, error);
}

bool attempt_slab(Pass *pass, Error *error)
{
    if (!plan_slab(pass, error))
        return false;
    Task task = task_of(pass);
    const Equation *equation = task.equation;
    bool steady = pass_is_steady(pass);
    if (!trial_solve(&pass->trial, &task, MAIN, error) ||
        !local_errors_measure(&pass->errors, equation, &task.slab, &pass->trial, &pass->tolerances, error) ||
        !echoes_count(&pass->errors, &pass->trial.samples, &pass->accepted.memory, error))
        return false;
    pass->budget.spent += task.slab.cells * (steady ? 1 : pass->trial.newton.iterations) + 3;
    if (!pass->trial.newton.converged)
        return true;
    if (steady ? equation->nonlinear
               : (equation->carried || pass->trial.samples.marked) &&
                     (pass_opens_jump(pass) || pass->tolerances.extent.homotopy > 0))
        pass_keep_guess(pass);
    if (!steady || pass->tolerances.extent.homotopy > 0 || diagnosis_negative(pass))
        return true;
    if (!attempt_check(pass, error))
        return false;
    bool unique = uniqueness_check(equation, &task.slab, &pass->trial, &pass->uniqueness, error);
    /* An abrupt term makes the matrix the stiffer the less it is smoothed, so a looser pass may do better. */
    pass->budget.exhausted = !unique && pass->tolerances.extent.abrupt;
    return unique;
}
