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
static bool leaks(const Pass *pass, size_t species, const Balance *slab, const Balance *shares)
{
    const Equation *equation = &pass->plan->equation;
    double whole = turnover(&pass->balance[species]) +
                   pass->errors.scale[species].content * equation_mean_capacity(equation, species),
           share = larger(LEAST_SHARE, span_length(&pass->span) / equation->problem->T), defect = 0;
    for (size_t stage = 0; stage < pass->plan->method.order[MAIN].stages; stage++) {
        const Balance *own = &shares[stage * pass->cells.species + species];
        defect += fabs(own->gained - (own->in - own->out + own->made - own->lost));
    }
    return defect > LEEWAY * pass->plan->tol * (turnover(slab) + share * whole);
}

bool balance_enter(Pass *pass, bool *again, Error *error)
{
    size_t species = pass->cells.species, count = pass->plan->method.order[MAIN].stages * species;
    Balance shares[MOST_STAGES * MOST_SPECIES], slab[MOST_SPECIES];
    memset(shares, 0, count * sizeof *shares);
    memset(slab, 0, species * sizeof *slab);
    review_balance(&pass->trial.samples, pass->trial.field[MAIN].item, shares);
    for (size_t k = 0; k < count; k++)
        balance_add(&slab[k % species], 1, &shares[k]);
    const Equation *equation = &pass->plan->equation;
    bool may_improve = !pass->tolerances.thorough && !equation->problem->steady &&
                       (pass->trial.system.iterated || equation->nonlinear);
    *again = false;
    for (size_t k = 0; may_improve && k < species; k++)
        *again |= leaks(pass, k, &slab[k], shares);
    pass->tolerances.thorough |= *again;
    for (size_t k = 0; !*again && k < species; k++)
        balance_add(&pass->balance[k], 1, &slab[k]);
    for (size_t k = 0; !*again && pass->plan->itemised && k < count; k++)
        if (!list_push(&pass->shares, shares[k], error))
            return false;
    return true;
}
