/* An input adds to each amount the integral, over the ages, of the response's rate times g(T - age). The
 * rates are polynomials through the stages of each slab, and all are weighed alike, so the balance closes as
 * theirs does. */
#include "schemes/adaptive/superposed/balance.h"

/* Sets, for each stage from 1, the mean of g under that stage's polynomial. */
static void weigh_stages(const Response *response, size_t slab, double *mean)
{
    const Signal *signal = &response->signal;
    const History *history = part_history(&response->step);
    const Order *order = &part_method(&response->step)->order[MAIN];
    const Span *span = &history->slabs.item[slab].span;
    double T = signal->knot[signal->count], young = history->times.item[slab],
           old = history->times.item[slab + 1], rise = span->root[1] - span->root[0], late = 0;
    for (size_t i = interval_find(signal->knot, signal->count + 1, T - young); late < 1; i--) {
        const Rule *gauss = tree_gauss(&response->tree, signal, i);
        double age = T - signal->knot[i],
               early =
                   age >= old ? 1 : clamp((sqrt(larger(0, age - span->origin)) - span->root[0]) / rise, 0, 1);
        for (size_t q = 0; early > late && q < gauss->n; q++) {
            double theta = late + gauss->node[q] * (early - late), root = span_root(span, theta),
                   basis[MOST_STAGES + 1],
                   x = (age - span->origin - root * root) / (signal->knot[i + 1] - signal->knot[i]),
                   amount =
                       gauss->weight[q] * (early - late) * signal_value(signal, i, clamp(x, 0, 1)) / theta;
            rule_basis(&order->time, theta, basis);
            for (size_t stage = 1; stage <= order->stages; stage++)
                mean[stage] += amount * basis[stage] * order->time.node[stage] / order->stage_weight[stage];
        }
        late = early;
    }
}

static void add_response(const Response *response, size_t species, Balance *total)
{
    const Pass *pass = part_pass(&response->step);
    size_t stages = part_method(&response->step)->order[MAIN].stages;
    for (size_t slab = 0; slab < pass->accepted.history.slabs.count; slab++) {
        double mean[MOST_STAGES + 1] = {0};
        weigh_stages(response, slab, mean);
        for (size_t stage = 1; stage <= stages; stage++)
            balance_add(
                total, mean[stage],
                &pass->masses.shares.item[(slab * stages + stage - 1) * pass->mesh.cells.species + species]);
    }
}

MassBalance superposition_balance(const Superposition *sum, size_t species)
{
    const Pass *base = part_pass(&sum->base);
    Balance total = base->masses.total[species];
    for (size_t k = 0; k < sum->responses; k++)
        add_response(&sum->response[k], species, &total);
    const double *left_by = total.left_by;
    return (MassBalance){.initial = base->masses.initial[species],
                         .gained = total.gained,
                         .in = larger(0, -left_by[LEFT]) + larger(0, -left_by[RIGHT]),
                         .out = larger(0, left_by[LEFT]) + larger(0, left_by[RIGHT]),
                         .made = larger(0, total.made) + larger(0, -total.lost),
                         .lost = larger(0, total.lost) + larger(0, -total.made)};
}
