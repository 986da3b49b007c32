#include "schemes/adaptive/equation/growth.h"

#include "numerics/matrix_growth.h"

#include "schemes/adaptive/equation/capacity.h"

/* Growth is followed for this many lengths of the slab, so that a passing rise counts for nothing. */
static const double SLABS = 200;
/* A front between two stable states is stable, though the reaction in it feeds u. It is told by a species
 * that is monotone there, by at least this fraction of its size, and by a disturbance growing by no more than
 * the exponential of this before flow or diffusion have taken it out. */
static const double FRONT_RISE = 0.05, FRONT_GAIN = 14;

/* So is the ramp beside a marked vertex, in which a disturbance gains less than this. */
static const double RAMP_GAIN = 0.3;
/* A value below this fraction of the size of u is a seed, if it may grow by the exponential of this before T.
 */
static const double SEED = 1e-3, LEAST_GAIN = 5;

_Static_assert((int)MOST_SPECIES <= (int)MATRIX_ORDER, "a matrix holds all species");

/* A species has no rates of its own where it has next to no capacity: it follows the others at once. */
static double capacity_of(const Samples *samples, size_t stage, size_t species, size_t at)
{
    double capacity = samples->of[stage][species].capacity[at];
    return capacity_is_flat(samples, stage, species, at) ? INFINITY : capacity;
}

/* The rate at which the flow squeezes cell i, unless that depends on the solution. */
static double compression_in(const Samples *samples, size_t stage, size_t species, size_t i)
{
    double *const *row = samples->of[stage][species].term;
    const double *v = row[TERM_V] + samples_end(samples, i, LEFT);
    size_t n = samples->order->n;
    return equation_full(samples->equation, species, TERM_V) || samples->equation->instant >> species & 1
               ? 0
               : larger(0, v[LEFT] - v[RIGHT]) / samples_shape(samples, stage, i)->width /
                     capacity_of(samples, stage, species, i * n + n / 2);
}

/* Adds the compression to `growth`, and if the terms do not depend on the solution, the reaction too. */
static Growth add_linear(const Samples *samples, Growth growth)
{
    const Slab *slab = &samples->slab;
    size_t n = samples->order->n;
    double given = growth.reaction;
    for (size_t k = 0; k < slab->cells * slab->species; k++) {
        size_t i = k / slab->species;
        for (size_t stage = 1; stage <= samples->order->stages; stage++) {
            double *const *row = samples->of[stage][k % slab->species].term;
            double reaction = given;
            for (size_t j = i * n; !samples->equation->coupled && j < (i + 1) * n; j++)
                if (row[TERM_B][j] < 0)
                    reaction =
                        larger(reaction, -row[TERM_B][j] / capacity_of(samples, stage, k % slab->species, j));
            growth.reaction = larger(growth.reaction, reaction);
            growth.total =
                larger(growth.total, reaction + compression_in(samples, stage, k % slab->species, i));
        }
    }
    return growth;
}

double growth_coupling(const Samples *samples, size_t stage, size_t species, size_t other, size_t at)
{
    double *const *row = samples->of[stage][species].term;
    double own = other == species ? row[TERM_B][at] : 0;
    return (samples_derivative_at(samples, stage, species, TERM_F, other, at) -
            samples_derivative_at(samples, stage, species, TERM_B, other, at) *
                samples->of[stage][species].u[at] -
            own) /
           samples->of[stage][species].capacity[at];
}

static double rate_of(const Samples *samples, size_t stage, size_t species, size_t other, size_t at)
{
    return capacity_is_flat(samples, stage, species, at)
               ? 0
               : growth_coupling(samples, stage, species, other, at);
}

/* Where the species diffuse unequally, one that feeds itself can grow in a pattern though the mixture is
 * stable (Turing's instability). */
static double rate_at(const Samples *samples, size_t stage, size_t at)
{
    size_t order = samples->slab.species;
    Matrix matrix;
    double norm = 0, own = -INFINITY, duration = span_length(samples->slab.span), first = 0;
    bool unequal = false;
    for (size_t k = 0; k < order; k++)
        own = larger(own, rate_of(samples, stage, k, k, at));
    if (samples->equation->one_way)
        return own;
    for (size_t k = 0; k < order; k++) {
        for (size_t l = 0; l < order; l++)
            norm += fabs(matrix[k][l] = rate_of(samples, stage, k, l, at));
        double diffusivity = samples->of[stage][k].term[TERM_K][at] / capacity_of(samples, stage, k, at);
        first = k ? first : diffusivity;
        unequal |= diffusivity > 2 * first || first > 2 * diffusivity;
    }
    duration = larger(duration, 1 / norm);
    if (!(norm > 0 && norm < INFINITY))
        return own;
    double rate = matrix_growth(matrix, order, norm, SLABS * duration);
    return unequal ? larger(rate, own) : rate;
}

/* The logarithm of what a disturbance gains at one node, for the species that is slowest to leave it. */
static double gain_at(const Samples *samples, size_t stage, size_t at, double rate)
{
    const Rule *rule = &samples->order->space;
    const Shape *shape = samples_shape(samples, stage, at / rule->n);
    double x = rule->node[at % rule->n], mesh = (1 - x) * shape[LEFT].speed + x * shape[RIGHT].speed,
           slowest = INFINITY;
    for (size_t k = 0; k < samples->slab.species; k++) {
        double *const *row = samples->of[stage][k].term;
        double capacity = capacity_of(samples, stage, k, at);
        slowest = smaller(slowest, fabs((row[TERM_A][at] + row[TERM_V][at]) / capacity - mesh) +
                                       sqrt(rate * row[TERM_K][at] / capacity));
    }
    return rate * rule->weight[at % rule->n] * shape->width / slowest;
}

static bool is_monotone(const Samples *samples, size_t stage, size_t before, size_t after)
{
    for (size_t k = 0; k < samples->slab.species; k++) {
        const double *u = samples->of[stage][k].u;
        double rise = fabs(u[after] - u[before]), path = 0;
        for (size_t at = before; at < after; at++)
            path += fabs(u[at + 1] - u[at]);
        if (rise > FRONT_RISE * samples->extent->size[k] && path < 1.01 * rise)
            return true;
    }
    return false;
}

/* Whether the nodes from `first` to before `after` lie in a monotone layer. A wall that prescribes u may
 * bound it on one side, as it does once a front has run into it. */
static bool is_layer(const Samples *samples, size_t stage, size_t first, size_t after)
{
    bool at_wall[] = {first == 0, after == samples->slab.cells * samples->order->n};
    for (size_t k = 0; k < 2 * samples->slab.species; k++)
        if (at_wall[k % 2] && !samples->equation->survey[k / 2].end[k % 2].dirichlet)
            return false;
    return !(at_wall[LEFT] && at_wall[RIGHT]) &&
           is_monotone(samples, stage, first - !at_wall[LEFT], after - at_wall[RIGHT]);
}

/* A species that others merely make from nothing is no seed. */
static void note_seeds(const Samples *samples, size_t stage, size_t at, double rate, Growth *growth)
{
    for (size_t k = 0; k < samples->slab.species && rate * samples->equation->problem->T > LEAST_GAIN; k++) {
        double small = SEED * samples->extent->size[k];
        double *const *row = samples->of[stage][k].term;
        if (samples->extent->nonnegative >> k & 1 && fabs(samples->of[stage][k].u[at]) < small &&
            fabs(row[TERM_F][at]) < 10 * rate * small * capacity_of(samples, stage, k, at) &&
            rate_of(samples, stage, k, k, at) > rate / 10) {
            growth->seeded |= species_bit(k);
            growth->seed_rate = larger(growth->seed_rate, rate);
        }
    }
}

static bool is_in_core(const Slab *slab, size_t i)
{
    for (size_t k = 0; k < slab->groups; k++)
        if (i >= slab->group[k].core[LEFT] && i < slab->group[k].core[RIGHT])
            return true;
    return false;
}

/* Looks at each run of nodes in which the reaction feeds u. A frozen front is known to keep its shape. */
static void add_stage(const Samples *samples, size_t stage, Growth *growth)
{
    size_t count = samples->slab.cells * samples->order->n, first = 0, peak = 0;
    double fastest = 0, gain = 0;
    for (size_t at = 0; at <= count; at++) {
        double rate = at < count && !is_in_core(&samples->slab, at / samples->order->n)
                          ? rate_at(samples, stage, at)
                          : 0;
        if (rate > 1e-3 * fastest && rate * samples->equation->problem->T > 1e-3) {
            peak = rate > fastest ? at : peak;
            fastest = larger(rate, fastest);
            gain += gain_at(samples, stage, at, rate);
            note_seeds(samples, stage, at, rate, growth);
            continue;
        }
        if (fastest > growth->reaction && !(gain < FRONT_GAIN && is_layer(samples, stage, first, at)) &&
            !(gain < RAMP_GAIN && samples->marked))
            *growth = (Growth){fastest, fastest, samples->s[stage][peak], growth->seeded, growth->seed_rate};
        first = at + 1;
        fastest = gain = 0;
    }
}

Growth growth_in(const Samples *samples)
{
    const Equation *equation = samples->equation;
    Growth growth = {.reaction = 0};
    size_t stages = samples->order->stages;
    for (size_t stage = equation->one_way ? 1 : stages;
         equation->coupled && !equation->inert && !equation->problem->steady && stage <= stages; stage++)
        add_stage(samples, stage, &growth);
    return add_linear(samples, growth);
}
