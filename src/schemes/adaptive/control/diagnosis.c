#include "schemes/adaptive/control/diagnosis.h"

/* The errors in u are taken to be up to this many local tolerances, and this many times the estimate. */
static const double TOLERANCES = 5, ESTIMATES = 3;
/* A solution whose rate of growth times its age is past this has blown up. */
static const double BLOWN_UP = 1e7;

/* `excess` is the trial's largest local error, in tolerances. */
static double explained(const Symptoms *symptoms, size_t species, double excess)
{
    double size = larger(symptoms->tolerances->extent.size[species], symptoms->errors->largest[species]);
    return TOLERANCES * excess * symptoms->tolerances->relative * size +
           smaller(ESTIMATES * symptoms->estimate[species], 1e3 * symptoms->tolerances->relative * size);
}

SpeciesSet trouble_negative(const Symptoms *symptoms)
{
    const Samples *samples = &symptoms->trial->samples;
    const Slab *slab = symptoms->slab;
    SpeciesSet negative = 0;
    for (size_t k = 0; k < slab->species && samples->equation->nonlinear; k++) {
        double least = 0, excess = larger(1, symptoms->errors->in_time);
        for (size_t stage = 1; stage <= samples->order->stages; stage++)
            for (size_t at = 0; at < samples->row_length; at++)
                least = smaller(least, samples->u[stage][k][at]);
        for (size_t i = 0; i < slab->cells; i++)
            excess = larger(excess, errors_in_space(&symptoms->errors->cells.item[i * slab->species + k]));
        negative |= (SpeciesSet)(least < -explained(symptoms, k, excess)) << k;
    }
    return negative & samples->equation->drained & symptoms->tolerances->extent.nonnegative;
}

double trouble_depth(const Symptoms *symptoms)
{
    const DomainError *domain_error = &symptoms->trial->samples.domain_error;
    double allowed = 1e-290;
    for (size_t k = 0; domain_error->depth > 0 && k < symptoms->slab->species; k++)
        if (domain_error->function->reads >> k & 1)
            allowed =
                larger(allowed, explained(symptoms, k, 1) / (symptoms->tolerances->extent.size[k] + 1e-290));
    return domain_error->depth / allowed;
}

bool trouble_refuse(const Symptoms *symptoms, Error *error)
{
    const Trial *trial = symptoms->trial;
    const Equation *equation = trial->samples.equation;
    const Problem *problem = equation->problem;
    const Span *span = symptoms->slab->span;
    double t = span->origin + span->root[0] * span->root[0];
    if (problem->steady)
        return error_set(error,
                         "steady: Newton's method found no steady state; it was still changing u near s = "
                         "%.6g. There may be "
                         "none. Give a better first guess in phi, or solve in time",
                         trial->newton.s);
    if (symptoms->lost_at > 0)
        return error_set(error,
                         "the problem amplifies errors so much that the solution is lost from t = %.6g on, "
                         "and at t = %.6g it cannot be continued. Shorten T, or lower tol",
                         symptoms->lost_at, t);
    if (trial->samples.domain_error.depth > 0)
        return nonlinear_refuse(problem, &trial->samples.domain_error, error);
    size_t largest = 0;
    for (size_t k = 1; k < problem->species_count; k++)
        largest =
            symptoms->tolerances->scale[k].size > symptoms->tolerances->scale[largest].size ? k : largest;
    if (trial->growth.reaction * t > BLOWN_UP)
        return error_set(
            error, "the solution blows up near s = %.6g at t = %.6g, where abs(%s) has reached %.3g",
            trial->growth.s, t, problem->species[largest].name, symptoms->tolerances->scale[largest].size);
    return error_set(error,
                     "%s near s = %.6g at t = %.6g, however short the step. A term may jump or be infinite "
                     "at the u reached there. If k or c vanishes at that u, add a little to it",
                     trial->newton.converged ? "the solution cannot be followed"
                                             : "Newton's method does not converge",
                     trial->newton.s, t);
}
