#include "schemes/adaptive/equation/gauges.h"

#include <string.h>

/* In the core of a front, u(stage) - u(start) is orthogonal to u_s(start). */
static bool freeze_front(const Stages *state, size_t row, Tangent *tangent, Lanes residual, Error *error)
{
    const Slab *slab = &tangent->slab;
    const Order *order = tangent->order;
    const Group *group = &slab->group[row];
    for (size_t i = group->core[LEFT]; i < group->core[RIGHT]; i++) {
        const Stages *own = &state[i * slab->species + group->species];
        for (size_t j = 0; j < order->n; j++) {
            Tie tie = {row, i, group->species, j, {0}};
            double weight = order->space.weight[j] * dot(order->space.slope[j], own->u[0], order->n);
            for (size_t lane = 0; lane < order->stages; lane++) {
                tie.weight[lane] = weight;
                residual[lane] += weight * (own->u[lane + 1][j] - own->u[0][j]);
            }
            if (!list_push(&tangent->ties, tie, error))
                return false;
        }
    }
    return true;
}

/* At a marked vertex, the switching function of the traces is at its threshold. */
static bool follow_threshold(const Samples *samples, const Stages *state, size_t row, Tangent *tangent,
                             Lanes residual, Error *error)
{
    const Slab *slab = &tangent->slab;
    size_t i = slab->group[row].vertex[LEFT], first = tangent->ties.count;
    const Marker *marker = &slab->cell[i].marker;
    const Function *full = marker->switching->full;
    Link link = {.row = row, .column = row};
    for (size_t slot = 0; slot < full->slots && full->input[slot] < MOST_SPECIES; slot++)
        if (!list_push(&tangent->ties, ((Tie){row, i - 1, full->input[slot], tangent->order->n + RIGHT, {0}}),
                       error))
            return false;
    for (size_t lane = 0; lane < tangent->order->stages; lane++) {
        double inputs[MOST_INPUTS], gradient[MOST_INPUTS + 1];
        for (size_t slot = 0; slot < full->slots; slot++)
            inputs[slot] = full->input[slot] < MOST_SPECIES
                               ? state[i * slab->species + full->input[slot]].trace[lane + 1]
                               : full->typical[slot];
        residual[lane] =
            switching_gradient(marker->switching, samples->s[lane + 1][samples_end(samples, i, LEFT)],
                               span_time(slab->span, tangent->order->time.node[lane + 1]), inputs, gradient) -
            marker->at;
        for (size_t k = first; k < tangent->ties.count; k++)
            tangent->ties.item[k].weight[lane] = gradient[k - first];
        link.by_value[lane] = gradient[full->slots];
    }
    return marker->switching->slot || list_push(&tangent->links, link, error);
}

/* Without a displacement of its own, the error equation must still know that a change in u moves a jump in
 * the source. That makes a source at the vertex, of the jump over the slope. */
static void add_moving_source(const Samples *samples, size_t i, const Tangent *tangent)
{
    const Switching *switching = samples->slab.cell[i].marker.switching;
    size_t n = samples->order->n, species = switching->full->input[switching->slot - 1],
           end = samples_end(samples, i, LEFT);
    for (size_t stage = 1; stage <= samples->order->stages; stage++) {
        const SpeciesRows *own = &samples->of[stage][species];
        double jump = own->term[TERM_F][end] - own->term[TERM_F][end - 1] -
                      (own->term[TERM_B][end] - own->term[TERM_B][end - 1]) * own->u[end],
               rise = own->u[i * n] - own->u[i * n - 1],
               run = samples->order->space.node[0] *
                     (samples_shape(samples, stage, i - 1)->width + samples_shape(samples, stage, i)->width);
        if (rise != 0 && own->term[TERM_K][end] > 0)
            tangent_coupling(tangent, i, species, species)->by_value.edge[TEST_TRACE][LEFT][stage - 1] -=
                jump * run / rise;
    }
}

bool gauges_take(const Samples *samples, const Stages *state, Tangent *tangent, Error *error)
{
    const Slab *slab = &tangent->slab;
    Lanes *residual = tangent->load[FOR_RESIDUAL].item + tangent_index(tangent, slab->cells, 0);
    memset(residual, 0, slab->groups * sizeof *residual);
    memset(tangent->load[FOR_SHARED].item + tangent_index(tangent, slab->cells, 0), 0,
           slab->groups * sizeof *residual);
    tangent->ties.count = tangent->links.count = 0;
    for (size_t k = 0; k < slab->groups; k++)
        if (!(slab->group[k].marked ? follow_threshold(samples, state, k, tangent, residual[k], error)
                                    : freeze_front(state, k, tangent, residual[k], error)))
            return false;
    for (size_t i = 1; samples->marked && !slab->groups && i < slab->cells; i++)
        if (cell_is_marked(&slab->cell[i]) && slab->cell[i].marker.switching->slot)
            add_moving_source(samples, i, tangent);
    tangent_sort_ties(tangent);
    return true;
}
