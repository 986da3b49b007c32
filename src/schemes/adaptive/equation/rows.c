#include "schemes/adaptive/equation/rows.h"

#include "schemes/adaptive/equation/gauges.h"

bool rows_assemble(const Samples *samples, const Stages *state, size_t loads, double damping,
                   Tangent *tangent, Error *error)
{
    const Equation *equation = samples->equation;
    tangent->slab = samples->slab;
    tangent->order = samples->order;
    tangent->periodic = equation->problem->periodic;
    tangent->loads = loads;
    for (size_t k = 0; k < samples->slab.species; k++) {
        tangent->reads[k] = equation->reads[k] | species_bit(k);
        tangent->carriers[k] = equation->carriers[k] | species_bit(k);
        tangent->slopes[k] = equation->slopes[k] & ~species_bit(k);
        tangent->stores[k] = equation->problem->steady ? 0 : equation->stores[k];
    }
    if (!tangent_lay_out(tangent, error))
        return false;
    ISA_SELECT(samples->slab.method->isa, adaptive_row_kernels)->fill(samples, state, damping, tangent);
    return gauges_take(samples, state, tangent, error);
}
