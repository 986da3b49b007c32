#include "schemes/adaptive/equation/capacity.h"

#include "problem/nonlinear/ramps.h"

/* A storage's derivative counts in full up to this many times the usual capacity. */
static const double HEAVY = 30;
/* As a fraction of the size of u. */
static const double NEAR_POLE = 0.01;

double capacity_dilution(const Samples *samples, size_t stage, size_t species, size_t i)
{
    size_t n = samples->order->n;
    double width = samples_shape(samples, stage, i)->width,
           diffusivity = largest_in(samples->of[stage][species].term[TERM_K] + i * n, n) /
                         (samples->area[stage][i * n + n / 2] * samples_usual_capacity(samples, i, species));
    return width / larger(width, smaller(sqrt(diffusivity) * samples->slab.span->root[1],
                                         problem_length(samples->equation->problem)));
}

double capacity_ratio(const Samples *samples, size_t stage, size_t species, size_t i)
{
    const Equation *equation = samples->equation;
    bool stores = equation->stores[species] >> species & 1;
    if (!stores && !equation_full(equation, species, TERM_C))
        return 1;
    double most = 0,
           usual = stores ? samples_usual_capacity(samples, i, species) /
                                capacity_dilution(samples, stage, species, i)
                          : features_size(
                                &equation->coefficients.item[species * TERMS + TERM_C].found.along[ALONG_S]);
    for (size_t n = samples->order->n, at = i * n; at < (i + 1) * n; at++)
        most = larger(most, samples->of[stage][species].capacity[at] / samples->area[stage][at]);
    return larger(1, most / usual);
}

double capacity_overweight(const Samples *samples, size_t stage, size_t species, size_t at)
{
    return larger(1, samples_derivative_at(samples, stage, species, TERM_STORAGE, species, at) /
                         (HEAVY * samples->area[stage][at] *
                          samples_usual_capacity(samples, at / samples->order->n, species)));
}

bool capacity_has_pole(const Samples *samples, size_t species, size_t i)
{
    const Extent *extent = samples->extent;
    bool low = false;
    for (size_t stage = 1;
         (extent->sorbed & extent->nonnegative) >> species & 1 && stage <= samples->order->stages; stage++)
        for (Side side = LEFT; side <= RIGHT; side++)
            low |= samples->of[stage][species].u[samples_end(samples, i, side)] <
                   NEAR_POLE * extent->size[species];
    return low;
}

bool capacity_forgets(const Samples *samples, size_t species, size_t i)
{
    const Equation *equation = samples->equation;
    const Span *span = samples->slab.span;
    if (equation->instant >> species & 1 || !(equation->storing >> species & 1))
        return equation->instant >> species & 1;
    bool forgets =
        equation->problem->species[species].term[TERM_STORAGE].varies[ALONG_T] && span->from > 0 &&
        span->origin + span->root[0] * span->root[0] <= span->from + same_break(span->from, span->limit);

    for (size_t n = samples->order->n, at = i * n; at < (i + 1) * n; at++)
        forgets |= capacity_is_flat(samples, 1, species, at);
    return forgets;
}

bool capacity_meets_ramp(const Samples *samples, size_t species, Interval u)
{
    const Dependent *storage = &samples->equation->dependents[species].term[TERM_STORAGE];
    const Switchings *all = &storage->switchings;
    bool meets = false;
    for (const Switching *each = all->item; each < all->item + all->count; each++)
        for (size_t k = 0; nonlinear_is_own(storage, each) && k < each->jumps.count; k++) {
            double at = each->jumps.item[k], width = ramp_width(each, at, samples->extent->ramp, 1);
            meets |= u.from < at + width && u.to > at - width;
        }
    return meets;
}
