#include "schemes/adaptive/equation/sampling/delays.h"

static bool sum_before(const Samples *samples, size_t k, double t, double *sum, Error *error)
{
    const Problem *problem = samples->equation->problem;
    const Numbers *knots = &samples->equation->before[k].along[ALONG_S].knots;
    const Rule *rule = &samples->slab.method->track_rule;
    *sum = 0;
    for (size_t i = 0; i + 1 < knots->count; i++) {
        double width = knots->item[i + 1] - knots->item[i], s[TRACK_NODES], area[TRACK_NODES],
               density[TRACK_NODES];
        for (size_t j = 0; j < TRACK_NODES; j++)
            s[j] = knots->item[i] + rule->node[j] * width;
        if (!function_along(&problem->area, ALONG_S, s, TRACK_NODES, t, area, error) ||
            !function_along(&problem->probes[k].before, ALONG_S, s, TRACK_NODES, t, density, error))
            return false;
        for (size_t j = 0; j < TRACK_NODES; j++)
            *sum += rule->weight[j] * width * area[j] * density[j];
    }
    return true;
}

bool delay_sample(const Samples *samples, size_t k, const Row *row, double *values, Error *error)
{
    const Slab *slab = &samples->slab;
    const Probe *probe = &samples->equation->problem->probes[k];
    Row asked = {
        ALONG_S, probe->placed ? &probe->s : row->at, probe->placed ? 1 : row->count, row->other, NULL,
        false};
    if (!delay_is_early(probe, slab->span)) {
        asked.other = delay_time(probe, slab->span, row->other);
        slab->past.read(slab->past.context, slab->method, (Field)(samples->order - slab->method->order),
                        probe, &asked, values);
    } else if (probe->sums ? !sum_before(samples, k, row->other, values, error)
                           : !probe->before.sample(probe->before.context, &asked, values, error)) {
        return false;
    }
    for (size_t j = asked.count; j < row->count; j++)
        values[j] = values[0];
    return true;
}

bool delays_take(Samples *samples, Points *points, size_t count, Error *error)
{
    for (size_t k = 0; k < samples->equation->problem->probe_count; k++) {
        double *row = points_new_rows(samples, points, 1);
        samples->delayed[points->stage][k] = points->at_traces.u[PROBE_INPUTS + k] =
            points->at_means.u[PROBE_INPUTS + k] = row;
        if (!delay_sample(samples, k, &(Row){.at = points->s, .count = count, .other = points->t}, row,
                          error))
            return false;
    }
    return true;
}

/* The derivatives at the nodes say nothing of a term that is level there, so the probe is taken to act at
 * least within its delay. */
double delay_effect(const Samples *samples, size_t stage, size_t species, size_t k, size_t i)
{
    const Probe *probe = &samples->equation->problem->probes[k];
    const SpeciesRows *own = &samples->of[stage][species];
    double duration = span_length(samples->slab.span), rate = 0,
           sizes = samples->extent->size[species] /
                   (samples->extent->size[probe->species + (probe->slope ? SLOPE_INPUTS : 0)] + 1e-290);
    for (size_t n = samples->order->n, at = i * n; at < (i + 1) * n; at++)
        rate =
            larger(rate, fabs(samples_derivative_at(samples, stage, species, TERM_F, PROBE_INPUTS + k, at) -
                              samples_derivative_at(samples, stage, species, TERM_B, PROBE_INPUTS + k, at) *
                                  own->u[at]) /
                             own->capacity[at]);
    return smaller(1, duration / probe->delay) *
           larger(smaller(rate * probe->delay, 1e3 * sizes), sizes / 10);
}
