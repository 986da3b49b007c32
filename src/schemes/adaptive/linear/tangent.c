#include "schemes/adaptive/linear/tangent.h"

#include <stdlib.h>

bool tangent_lay_out(Tangent *tangent, Error *error)
{
    const Slab *slab = &tangent->slab;
    size_t count = slab->cells * slab->species;
    tangent->length = tangent_index(tangent, slab->cells, 0) + slab->groups;
    tangent->pairs = 0;
    for (size_t k = 0; k < slab->species; k++)
        for (size_t l = 0; l < slab->species; l++) {
            tangent->pair[k][l] = tangent->pairs;
            tangent->pairs += tangent->reads[k] >> l & 1;
        }
    return scratch_reserve(&tangent->couplings, slab->cells * tangent->pairs, error) &&
           scratch_reserve(&tangent->transports, count, error) &&
           scratch_reserve(&tangent->draggings, slab->groups ? 2 * count : 0, error) &&
           scratch_reserve(&tangent->cut_off, slab->cells, error) &&
           scratch_reserve(&tangent->gauge, slab->groups ? slab->cells * tangent->order->n : 0, error) &&
           scratch_reserve(&tangent->load[FOR_RESIDUAL], tangent->length, error) &&
           scratch_reserve(&tangent->load[FOR_SHARED], tangent->length, error);
}

void tangent_free(Tangent *tangent)
{
    free(tangent->couplings.item);
    free(tangent->transports.item);
    free(tangent->draggings.item);
    free(tangent->cut_off.item);
    free(tangent->gauge.item);
    for (Load load = FOR_RESIDUAL; load < LOADS; load++)
        free(tangent->load[load].item);
}
