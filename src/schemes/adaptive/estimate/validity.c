#include "schemes/adaptive/estimate/validity.h"

/* The terms are taken to change on the scale of the range of u, and an estimate must be below this fraction
 * of it. A u that is level counts as ranging over the second fraction of itself. */
static const double SMALL = 0.1, LEAST_RANGE = 1e-3;
/* c and k are read this many times above the noise, where the smoothing leaves them alone. */
static const double CLEAR = 4;
/* A pole of this order cannot be told from one whose integral is infinite. */
static const double DIVERGENT = 0.95;

/* Where c or k is like u^-p, smoothing it over d changes its integral by about d^(1 - p). CHECK doubles d,
 * and so shows 2^(1 - p) - 1 times the change. For p = 1 it shows one of any number of equal parts. */
static bool hidden_at(const Samples *samples, size_t stage, size_t species, size_t at, double *hidden,
                      Error *error)
{
    const Problem *problem = samples->equation->problem;
    double u[MOST_SPECIES], t = span_time(samples->slab.span, samples->order->time.node[stage]);
    State state = {.extent = samples->extent};
    for (size_t k = 0; k < problem->species_count; k++) {
        u[k] = samples->of[stage][k].u[at];
        state.u[k] = &u[k];
    }
    Medium medium[2];
    for (int j = 0; j < 2; j++) {
        u[species] = (1 + j) * CLEAR * samples->extent->noise * samples->extent->size[species];
        if (!medium_at(problem, &problem->species[species], samples->s[stage][at], t, &state, &medium[j],
                       error))
            return false;
    }
    double order = log2(larger(medium[0].capacity / medium[1].capacity,
                               medium[1].diffusion > 0 ? medium[0].diffusion / medium[1].diffusion : 1));
    *hidden = larger(*hidden, order < DIVERGENT ? 1 / (exp2(1 - order) - 1) : INFINITY);
    return true;
}

static bool is_smoothed(const Samples *samples, size_t species)
{
    return samples->extent->nonnegative >> species & 1 && equation_medium_varies(samples->equation, species);
}

bool validity_update(Validity *validity, const Samples *samples, size_t species, Error *error)
{
    if (!samples->equation->nonlinear)
        return true;
    size_t last = samples->order->stages;
    if (!validity->started)
        *validity = (Validity){{INFINITY, -INFINITY}, 0, true};
    for (size_t stage = 1; stage <= last; stage += last > 1 ? last - 1 : 1) {
        const double *u = samples->of[stage][species].u;
        for (size_t at = 0; at < samples->row_length; at++)
            validity->range =
                (Interval){smaller(validity->range.from, u[at]), larger(validity->range.to, u[at])};
        double noise = samples->extent->noise * samples->extent->size[species];
        for (size_t i = 0; is_smoothed(samples, species) && i < samples->slab.cells; i++) {
            size_t at = samples_end(samples, i, LEFT);
            at += u[at + 1] < u[at];
            if (u[at] < noise && !hidden_at(samples, stage, species, at, &validity->hidden, error))
                return false;
        }
    }
    return true;
}

bool validity_holds(const Validity *validity, double estimate)
{
    Interval range = validity->range;
    double size = larger(fabs(range.from), fabs(range.to));
    return !validity->started || estimate <= SMALL * larger(interval_width(range), LEAST_RANGE * size);
}
