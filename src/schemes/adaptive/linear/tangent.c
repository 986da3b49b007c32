#include "schemes/adaptive/linear/tangent.h"

#include <stdlib.h>

bool tangent_lay_out(Tangent *tangent, Error *error)
{
    const Slab *slab = &tangent->slab;
    size_t count = slab->cells * slab->species;
    tangent->length = tangent_index(tangent, slab->cells, 0) + slab->groups;
    tangent->pairs = 0;
    SpeciesSet slopes = 0, stores = 0;
    for (size_t k = 0; k < slab->species; k++) {
        tangent->first_pair[k] = tangent->pairs;
        tangent->pairs += (size_t)__builtin_popcountll(tangent->reads[k]);
        slopes |= tangent->slopes[k];
        stores |= tangent->stores[k];
    }
    return scratch_reserve(&tangent->couplings, slab->cells * tangent->pairs, error) &&
           (!slopes || scratch_reserve(&tangent->by_slopes, slab->cells * tangent->pairs, error)) &&
           (!stores || scratch_reserve(&tangent->storings, slab->cells * tangent->pairs, error)) &&
           scratch_reserve(&tangent->transports, count, error) &&
           scratch_reserve(&tangent->draggings, slab->groups ? 2 * count : 0, error) &&
           scratch_reserve(&tangent->cut_off, slab->cells, error) &&

           scratch_reserve(&tangent->load[FOR_RESIDUAL], tangent->length, error) &&
           scratch_reserve(&tangent->load[FOR_SHARED], tangent->length, error);
}

static int from_the_right(const void *first, const void *second)
{
    const Tie *a = first, *b = second;
    return a->cell != b->cell         ? (a->cell < b->cell) - (a->cell > b->cell)
           : a->row != b->row         ? (a->row > b->row) - (a->row < b->row)
           : a->species != b->species ? (a->species > b->species) - (a->species < b->species)
                                      : (a->j > b->j) - (a->j < b->j);
}

void tangent_sort_ties(Tangent *tangent)
{
    if (tangent->ties.count > 1)
        qsort(tangent->ties.item, tangent->ties.count, sizeof(Tie), from_the_right);
}

void tangent_free(Tangent *tangent)
{
    free(tangent->couplings.item);
    free(tangent->transports.item);
    free(tangent->draggings.item);
    free(tangent->cut_off.item);
    free(tangent->by_slopes.item);
    free(tangent->storings.item);
    free(tangent->ties.item);
    free(tangent->links.item);
    for (Load load = FOR_RESIDUAL; load < LOADS; load++)
        free(tangent->load[load].item);
}
