#include "schemes/adaptive/remesh/spent_fans.h"

/* A fan is empty if u varies by less than this fraction of the local tolerance within its reach. */
static const double EMPTY = 1e-3;

/* Whether the fan is clear of walls and interfaces, which could yet feed it, and holds nothing. */
static bool is_empty(const SlabStart *from, const Fan *fan)
{
    double reach = from->tolerances->reach * fan->width;
    if (fan->width == 0 || from->equation->coupled)
        return false;
    const Cell *cell = from->cells->item + cells_before(from->cells, fan->centre.high - reach);
    double level = cell->u[fan->species][MAIN][0],
           allowed = EMPTY * local_tolerance(from->tolerances, fan->species, INFINITY);
    for (const Cell *first = cell; cell->left.high <= fan->centre.high + reach; cell++) {
        if (cell_is_pinned(cell) && (cell > first || cell->left.high >= fan->centre.high - reach))
            return false;
        if (!all_near(cell->u[fan->species][MAIN], from->method->order[MAIN].n, level, allowed))
            return false;
    }
    return true;
}

static bool is_spent(const SlabStart *from, const Fan *fan, const Fans *kept)
{
    const Problem *problem = from->equation->problem;
    double outside = larger(place_gap(fan->centre, (Place){problem->from, 0}),
                            place_gap((Place){problem->to, 0}, fan->centre));
    bool twin = false;
    for (size_t k = kept->count - size_min(kept->count, 2 * problem->species_count); k < kept->count; k++)
        twin |=
            kept->item[k].species == fan->species &&
            fabs(kept->item[k].width - fan->width) + fabs(fan_offset(problem, fan, kept->item[k].centre)) <
                0.3 * fan->width;
    /* A fan that has become a front no longer spreads. */
    for (size_t k = 0; k < from->fronts->count; k++) {
        const Front *front = &from->fronts->item[k];
        twin |= front->species == fan->species &&
                fabs(front->centre - fan->centre.high) < front->width + fan->width &&
                fan->width < 4 * front->width;
    }
    return twin || outside > from->tolerances->reach * fan->width || 2 * fan->width > problem_length(problem);
}

bool fans_advance(const Motion *motion, const SlabStart *from, Fans *next, Error *error)
{
    const Problem *problem = from->equation->problem;
    next->count = 0;
    for (size_t k = 0; k < from->fans->count; k++) {
        const Fan *old = &from->fans->item[k];
        Fan fan = {.centre = place_add(old->centre, motion->fans.item[k].moved),
                   .species = old->species,
                   .width = motion->fans.item[k].next_width,
                   .diffusivity = old->diffusivity};
        if (problem->periodic)
            fan.centre =
                place_add(fan.centre, -problem_length(problem) *
                                          floor((fan.centre.high - problem->from) / problem_length(problem)));
        if (!is_spent(from, &fan, next) && !is_empty(from, old) && !list_push(next, fan, error))
            return false;
    }
    fans_sort(next);
    return true;
}
