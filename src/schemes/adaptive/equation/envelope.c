/* With the rate r and the diffusivity D, a front takes over whatever lies below exp(-distance sqrt(r / D))
 * before that has grown. Nor does anything matter that cannot grow to the size of u by T. */
#include "schemes/adaptive/equation/envelope.h"

#include "schemes/adaptive/equation/tips.h"

/* The margin is for CHECK, whose errors in the last, wide cell are far above MAIN's. */
static const double UNDERFLOW_LEVEL = 1e-270, MARGIN = 1e-5;

/* Raises each node's level to what those on one side of it leave there. Gives for each cell the least of its
 * nodes'. */
static void spread(const Samples *samples, size_t stage, size_t species, double rate, double *envelope)
{
    const SpeciesRows *own = &samples->of[stage][species];
    const double *s = samples->s[stage], *u = own->u;
    size_t n = samples->order->n, count = samples->slab.cells * n;
    double pushing = tips_pushing(samples, species), *level = envelope + samples->slab.cells;
    for (size_t at = 0; at < count; at++)
        level[at] = fabs(u[at]) / (samples->extent->size[species] + 1e-290);
    for (size_t k = 1; k < 2 * count - 1; k++) {
        size_t at = k < count ? k : 2 * count - 2 - k, before = k < count ? at - 1 : at + 1;
        double steepness = sqrt(rate * own->capacity[at] /
                                (larger(own->term[TERM_K][at], pushing * samples->area[stage][at]) + 1e-290));
        level[at] = larger(level[at], level[before] * exp(-steepness * fabs(s[at] - s[before])));
    }
    for (size_t at = 0; at < count; at++)
        envelope[at / n] = smaller(envelope[at / n], level[at]);
}

bool envelope_find(const Samples *samples, const Growth *growth, double *envelope)
{
    const Slab *slab = &samples->slab;
    double rate = growth->seed_rate;
    for (size_t i = 0; i < slab->cells; i++)
        envelope[i] = 1;
    for (size_t k = 0; growth->seeded >> k; k++)
        if (growth->seeded >> k & 1) {
            spread(samples, 1, k, rate, envelope);
            spread(samples, samples->order->stages, k, rate, envelope);
        }
    double least = larger(UNDERFLOW_LEVEL,
                          MARGIN * exp(-rate * (samples->equation->problem->T - span_time(slab->span, 0))));
    for (size_t i = 0; i < slab->cells; i++)
        envelope[i] = larger(envelope[i], least);
    return least > UNDERFLOW_LEVEL;
}
