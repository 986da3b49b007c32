#include "schemes/adaptive/equation/rows.h"

#include <string.h>

static void take_gauge(const Tangent *tangent, const Stages *state)
{
    const Slab *slab = &tangent->slab;
    const Order *order = tangent->order;
    Lanes *moved = tangent->load[FOR_RESIDUAL].item + tangent_index(tangent, slab->cells, 0);
    memset(moved, 0, slab->groups * sizeof *moved);
    for (size_t k = 0; k < slab->groups; k++)
        for (size_t i = slab->group[k].core[LEFT]; i < slab->group[k].core[RIGHT]; i++) {
            const Stages *own = &state[i * slab->species + slab->group[k].species];
            for (size_t j = 0; j < order->n; j++) {
                double gauge = tangent->gauge.item[i * order->n + j] =
                    order->space.weight[j] * dot(order->space.slope[j], own->u[0], order->n);
                for (size_t stage = 1; stage <= order->stages; stage++)
                    moved[k][stage - 1] += gauge * (own->u[stage][j] - own->u[0][j]);
            }
        }
}

bool rows_assemble(const Samples *samples, const Stages *state, size_t loads, double damping,
                   Tangent *tangent, Error *error)
{
    const Equation *equation = samples->equation;
    tangent->slab = samples->slab;
    tangent->order = samples->order;
    tangent->periodic = equation->problem->periodic;
    tangent->loads = loads;
    for (size_t k = 0; k < samples->slab.species; k++) {
        tangent->reads[k] = equation->reads[k] | 1U << k;
        tangent->carriers[k] = equation->carriers[k] | 1U << k;
    }
    if (!tangent_lay_out(tangent, error))
        return false;
    ISA_SELECT(samples->slab.method->isa, adaptive_row_kernels)->fill(samples, state, damping, tangent);
    take_gauge(tangent, state);
    return true;
}
