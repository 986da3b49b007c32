#include "schemes/adaptive/control/balance.h"

#include <string.h>

/* A slab may leave this fraction of tol unaccounted for, in what it moves and in its share of all that there
 * is. Its share is that of T, but no less than the second. */
static const double LEEWAY = 0.1, LEAST_SHARE = 0.01;

static double turnover(const Balance *balance)
{
    return balance->in + balance->out + balance->made + balance->lost;
}

/* A stiff rate or conductance multiplies an error in u that is itself well within the tolerance. */
static bool leaks(const Pass *pass, size_t species)
{
    const Equation *equation = &pass->plan->equation;
    double whole = turnover(&pass->masses.total[species]) +
                   pass->errors.scale[species].content * equation_mean_capacity(equation, species),
           share = larger(LEAST_SHARE, span_length(&pass->step.span) / equation->problem->T), defect = 0,
           moved = 0;
    for (size_t stage = 0; stage < pass->plan->method.order[MAIN].stages; stage++) {
        const Balance *own = &pass->masses.trial[stage * pass->mesh.cells.species + species];
        moved += turnover(own);
        defect += fabs(own->gained - (own->in - own->out + own->made - own->lost));
    }
    return defect > LEEWAY * pass->plan->tol * (moved + share * whole);
}

bool balance_has_defect(Pass *pass)
{
    memset(pass->masses.trial, 0,
           pass->plan->method.order[MAIN].stages * pass->mesh.cells.species * sizeof(Balance));
    review_balance(&pass->trial.samples, pass->trial.field[MAIN].item, pass->masses.trial);
    bool defect = false;
    for (size_t k = 0; k < pass->mesh.cells.species; k++)
        defect |= leaks(pass, k);
    return defect && !pass->tolerances.thorough && !pass_is_steady(pass) &&
           (pass->trial.system.iterated || pass->plan->equation.nonlinear);
}

bool balance_enter(Pass *pass, Error *error)
{
    Masses *masses = &pass->masses;
    size_t species = pass->mesh.cells.species;
    for (size_t k = 0; k < pass->plan->method.order[MAIN].stages * species; k++) {
        balance_add(&masses->total[k % species], 1, &masses->trial[k]);
        if (pass->plan->itemised && !list_push(&masses->shares, masses->trial[k], error))
            return false;
    }
    return true;
}
