#include "schemes/adaptive/control/diagnosis.h"

#include "schemes/adaptive/equation/posedness.h"
#include "schemes/adaptive/equation/tips.h"

/* The errors in u are taken to be up to this many local tolerances, and this many times the estimate. */
static const double TOLERANCES = 5, ESTIMATES = 3;
/* A solution whose rate of growth times its age is past this has blown up. */
static const double BLOWN_UP = 1e7;

/* `excess` is the trial's largest local error, in tolerances. */
static double explained(const Pass *pass, size_t species, double excess)
{
    double size = larger(pass->tolerances.extent.size[species], pass->errors.largest[species]);
    return TOLERANCES * excess * pass->tolerances.relative * size +
           smaller(ESTIMATES * pass->accepted.totals[species].estimate.error,
                   1e3 * pass->tolerances.relative * size);
}

SpeciesSet diagnosis_negative(const Pass *pass)
{
    const Samples *samples = &pass->trial.samples;
    const Slab *slab = &samples->slab;
    SpeciesSet negative = 0;
    for (size_t k = 0; k < slab->species && samples->equation->nonlinear && pass->trial.newton.converged;
         k++) {
        double least = 0, excess = larger(1, pass->errors.in_time);
        for (size_t stage = 1; stage <= samples->order->stages; stage++)
            for (size_t at = 0; at < samples->row_length; at++)
                least = smaller(least, samples->of[stage][k].u[at]);
        for (size_t i = 0; i < slab->cells; i++)
            excess = larger(excess, errors_in_space(&pass->errors.cells.item[i * slab->species + k]));
        double rounded =
            samples->equation->tipped >> k & 1 ? tips_height(samples->equation, k, samples->extent) : 0;
        negative |= (SpeciesSet)(least < -explained(pass, k, excess) - rounded) << k;
    }
    return negative & samples->equation->drained & pass->tolerances.extent.nonnegative;
}

double diagnosis_depth(const Pass *pass)
{
    const DomainError *domain_error = &pass->trial.samples.domain_error;
    double allowed = 1e-290;
    for (size_t k = 0; domain_error->depth > 0 && k < pass->mesh.cells.species; k++)
        if (nonlinear_slot(domain_error->function, k))
            allowed = larger(allowed, explained(pass, k, 1) / (pass->tolerances.extent.size[k] + 1e-290));
    return domain_error->depth / allowed;
}

bool diagnosis_refuse(const Pass *pass, Error *error)
{
    const Trial *trial = &pass->trial;
    const Problem *problem = pass->plan->equation.problem;
    const Span *span = &pass->step.span;
    const Cell *cell = &pass->mesh.cells.item[trial->newton.cell];
    double t = span->origin + span->root[0] * span->root[0], s = cell->left.high + cell_width(cell) / 2;
    if (!posedness_check_level(&trial->samples, error))
        return false;
    if (problem->steady)
        return error_set(error,
                         "steady: Newton's method found no steady state; it was still changing u near s = "
                         "%.6g. There may be "
                         "none. Give a better first guess in phi, or solve in time",
                         s);
    if (pass->accepted.lost_at > 0)
        return error_set(error,
                         "the problem amplifies errors so much that the solution is lost from t = %.6g on, "
                         "and at t = %.6g it cannot be continued. Shorten T, or lower tol",
                         pass->accepted.lost_at, t);
    if (trial->samples.domain_error.depth > 0)
        return nonlinear_refuse(problem, &trial->samples.domain_error, error);
    size_t largest = 0;
    for (size_t k = 1; k < problem->species_count; k++)
        largest = pass->tolerances.scale[k].size > pass->tolerances.scale[largest].size ? k : largest;
    if (trial->growth.reaction * t > BLOWN_UP)
        return error_set(
            error, "the solution blows up near s = %.6g at t = %.6g, where abs(%s) has reached %.3g",
            trial->growth.s, t, problem->species[largest].name, pass->tolerances.scale[largest].size);
    return error_set(error,
                     "%s near s = %.6g at t = %.6g, however short the step. A term may be infinite at the u "
                     "reached there, or k may have a peak in u that is too tall and narrow. If k or c "
                     "vanishes at that u, add a little to it",
                     trial->newton.converged ? "the solution cannot be followed"
                                             : "Newton's method does not converge",
                     s, t);
}
