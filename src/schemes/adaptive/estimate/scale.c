#include "schemes/adaptive/estimate/scale.h"

/* Integrals of 1 and of abs(u), without and with the area. */
typedef struct {
    double length, volume, plain, weighted;
} Integrals;

static void add_cell(Integrals *sum, const Rule *rule, const double *u, double width, double area)
{
    double mean = 0;
    for (size_t j = 0; j < rule->n; j++)
        mean += rule->weight[j] * fabs(u[j]);
    *sum = (Integrals){sum->length + width, sum->volume + width * area, sum->plain + width * mean,
                       sum->weighted + width * area * mean};
}

/* In a curved geometry there are two means, and the lower one is the stricter. */
static Scale scale_from(const Integrals *sum, double size, const Scale *before)
{
    return (Scale){size, sum->weighted,
                   larger(before->floor, smaller(sum->plain / sum->length, sum->weighted / sum->volume))};
}

Scale scale_of_cells(const Method *method, const Cells *cells, size_t species, const Scale *before)
{
    const Rule *rule = &method->order[MAIN].space;
    Integrals sum = {0};
    double size = 0;
    for (const Cell *cell = cells->item; cell < cells->item + cells_count(cells); cell++) {
        add_cell(&sum, rule, cell->u[species][MAIN], cell_width(cell), cell->area);
        size = larger(size, largest_in(cell->u[species][MAIN], rule->n));
    }
    return scale_from(&sum, size, before);
}

Scale scale_of_trial(const Slab *slab, const Trial *trial, size_t species, const Scale *before,
                     double *largest)
{
    const Order *order = &slab->method->order[MAIN];
    Integrals sum = {0};
    double size[MOST_STAGES + 1] = {0}, least = INFINITY;
    for (size_t i = 0; i < slab->cells; i++) {
        const Stages *own = trial_at(trial, slab, MAIN, i, species);
        add_cell(&sum, &order->space, own->u[order->stages], slab_width(slab, order, i, order->stages),
                 trial->flows.item[i * slab->species + species].area);
        for (size_t stage = 1; stage <= order->stages; stage++)
            size[stage] = larger(size[stage], largest_in(own->u[stage], order->n));
    }
    for (size_t stage = 1; stage <= order->stages; stage++)
        least = smaller(least, size[stage]);
    *largest = largest_in(size, order->stages + 1);
    return scale_from(&sum, least, before);
}
