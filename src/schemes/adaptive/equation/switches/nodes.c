#include "schemes/adaptive/equation/switches/nodes.h"

#include <string.h>

/* The traces have no value at the start. A marked one is smooth in time, and any other is between its cells.
 */
static double trace_at(const SlabNodes *nodes, size_t vertex, size_t species, size_t stage)
{
    const Slab *slab = &nodes->samples->slab;
    const Order *order = nodes->samples->order;
    const Stages *own = &nodes->state[vertex * slab->species + species];
    if (stage)
        return own->trace[stage];
    if (!cell_is_marked(&slab->cell[vertex])) {
        double left = vertex ? order_edge(order, (own - slab->species)->u[0], RIGHT) : NAN,
               right = vertex < slab->cells ? order_edge(order, own->u[0], LEFT) : left;
        return isnan(left) ? right : (left + right) / 2;
    }
    double trace = own->trace[1];
    for (size_t k = 2; k <= order->stages; k++)
        trace += order->from_stages[k] * (own->trace[k] - own->trace[1]);
    return trace;
}

/* Each cell's u is tilted to meet the traces, so that no threshold can hide in the step between two cells. */
static void take_joined(const SlabNodes *nodes, size_t species, size_t stage, double *row)
{
    const Slab *slab = &nodes->samples->slab;
    const Order *order = nodes->samples->order;
    for (size_t i = 0; i < slab->cells; i++) {
        const double *u = nodes->state[i * slab->species + species].u[stage];
        const CellFlow *flow = &nodes->flows[i * slab->species + species];
        double gap[2];
        for (Side side = LEFT; side <= RIGHT; side++)
            gap[side] = flow->loose[side] || (!stage && cell_is_pinned(&slab->cell[i + side]))
                            ? 0
                            : trace_at(nodes, i + side, species, stage) - order_edge(order, u, side);
        for (size_t j = 0; j < order->n; j++)
            row[i * order->n + j] = u[j] + (gap[LEFT] + order->space.node[j] * (gap[RIGHT] - gap[LEFT]));
    }
}

/* A row at the start of the slab, from those at the stages, if there are any. */
static const double *extend_back(const SlabNodes *nodes, const double *const *rows, double *start)
{
    const Order *order = nodes->samples->order;
    if (!rows[1])
        return NULL;
    for (size_t at = 0; at < nodes->length; at++) {
        start[at] = rows[1][at];
        for (size_t stage = 2; stage <= order->stages; stage++)
            start[at] += order->from_stages[stage] * (rows[stage][at] - rows[1][at]);
    }
    return start;
}

void nodes_take(SlabNodes *nodes, double *spare)
{
    const Samples *samples = nodes->samples;
    size_t stages = samples->order->stages, length = nodes->length;
    for (size_t stage = 1; stage <= stages; stage++) {
        nodes->s[stage] = samples->s[stage];
        nodes->at[stage] = samples_state(samples, stage);
    }
    nodes->at[0] = nodes->at[1];
    nodes->s[0] = extend_back(nodes, nodes->s, spare);
    for (size_t k = 0; k < samples->slab.species; k++) {
        const double *slopes[MOST_STAGES + 1] = {0};
        for (size_t stage = 0; stage <= stages; stage++) {
            take_joined(nodes, k, samples->equation->problem->steady ? 1 : stage, spare += length);
            nodes->at[stage].u[k] = spare;
            slopes[stage] = nodes->at[stage].u[SLOPE_INPUTS + k];
        }
        nodes->at[0].u[SLOPE_INPUTS + k] = extend_back(nodes, slopes, spare += slopes[1] ? length : 0);
    }
    for (size_t k = 0; k < samples->equation->problem->probe_count; k++) {
        const double *delayed[MOST_STAGES + 1] = {0};
        for (size_t stage = 1; stage <= stages; stage++)
            delayed[stage] = samples->delayed[stage][k];
        nodes->at[0].u[PROBE_INPUTS + k] = extend_back(nodes, delayed, spare += length);
    }
}

void nodes_patch(const SlabNodes *nodes, size_t i, const double *const *rows, double *patch)
{
    const Order *order = nodes->samples->order;
    for (size_t stage = 0; stage <= order->stages; stage++)
        memcpy(patch + stage * MOST_NODES, rows[stage] + i * order->n, order->n * sizeof *patch);
}

void nodes_inputs(const SlabNodes *nodes, const Function *full, size_t i, double *patches)
{
    for (size_t slot = 0; slot <= full->slots; slot++) {
        const double *rows[MOST_STAGES + 1];
        for (size_t stage = 0; stage <= nodes->samples->order->stages; stage++)
            rows[stage] = slot < full->slots ? nodes->at[stage].u[full->input[slot]] : nodes->s[stage];
        nodes_patch(nodes, i, rows, patches + slot * PATCH_SIZE);
    }
}
