#include "schemes/adaptive/estimate/echoes.h"

#include "schemes/adaptive/equation/sampling/delays.h"

#include <stdlib.h>

/* Each piece of a probe's function `before` is looked at in this many places. */
enum { PLACES = 3 };

static bool list_places(const Samples *samples, const Memory *memory, size_t k, double t, Numbers *s,
                        Error *error)
{
    const Slab *slab = &samples->slab;
    const Probe *probe = &samples->equation->problem->probes[k];
    const Numbers *knots = &samples->equation->before[k].along[ALONG_S].knots;
    s->count = 0;
    if (!delay_is_early(probe, slab->span)) {
        const StoredSlab *past = memory_slab(memory, MAIN, t = delay_time(probe, slab->span, t));
        return stored_nodes(past, slab->method, larger(t, past->span.origin), s, error);
    }
    bool ok = true;
    for (size_t i = 0; ok && i < (knots->count - 1) * PLACES; i++) {
        const double *knot = knots->item + i / PLACES;
        ok = list_push(s, knot[0] + (knot[1] - knot[0]) * ((double)(i % PLACES) + 0.5) / PLACES, error);
    }
    return ok;
}

/* A place that is within rounding of a vertex could be on either side of a jump there. */
static void count_stage(LocalErrors *errors, const Samples *samples, size_t k, size_t stage, const Numbers *s,
                        const double *values)
{
    const Slab *slab = &samples->slab;
    const Problem *problem = samples->equation->problem;
    const double *place = s->item, *end = place + s->count;
    for (size_t i = 0; i < slab->cells; i++) {
        const Shape *shape = samples_shape(samples, stage, i);
        const double *nodes = samples->delayed[stage][k] + i * samples->order->n;
        double missed = 0, margin = 100 * meeting_gap(problem, shape->left.high);
        for (; place < end && *place < shape[1].left.high - margin; place++)
            if (*place > shape->left.high + margin)
                missed = larger(missed, fabs(values[place - s->item] -
                                             rule_interpolate(&samples->order->space, nodes,
                                                              (*place - shape->left.high) / shape->width)));
        for (SpeciesSet readers = samples->equation->remembers[k]; readers; readers &= readers - 1) {
            size_t species = species_first(readers);
            CellErrors *cell = &errors->cells.item[i * slab->species + species];
            cell->tail = larger(cell->tail, missed * delay_effect(samples, stage, species, k, i) /
                                                (cell->tolerance * cell->strictness));
        }
    }
}

bool echoes_count(LocalErrors *errors, const Samples *samples, const Memory *memory, Error *error)
{
    const Problem *problem = samples->equation->problem;
    Numbers s = {0}, values = {0};
    bool ok = true;
    for (size_t k = 0; k < problem->probe_count; k++)
        for (size_t stage = 1; ok && !problem->probes[k].placed && stage <= samples->order->stages; stage++) {
            double t = span_time(samples->slab.span, samples->order->time.node[stage]);
            ok = list_places(samples, memory, k, t, &s, error) && list_reserve(&values, s.count, error) &&
                 delay_sample(samples, k, &(Row){.at = s.item, .count = s.count, .other = t}, values.item,
                              error);
            if (ok)
                count_stage(errors, samples, k, stage, &s, values.item);
        }
    free(s.item);
    free(values.item);
    for (size_t k = 0; problem->probe_count && k < samples->slab.cells * samples->slab.species; k++)
        errors->in_space = larger(errors->in_space, errors_in_space(&errors->cells.item[k]));
    return ok;
}
