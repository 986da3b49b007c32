#include "schemes/adaptive/remesh/advance.h"

#include "schemes/adaptive/equation/capacity.h"

#include <string.h>

/* Legendre modes from this one on are the detail of a cell, which decides how it should move. */
enum { DETAIL = 4 };

/* A vertex is coming to a stop if its last speed is below this fraction of its mean. */
static const double STOPPING = 0.2;

/* The cell is guided by the species that has most detail in it. It rests if the detail of that one's rate of
 * change is less at rest than when moving with its flow. */
static void choose_frame(const Slab *slab, const Trial *trial, const LocalErrors *errors, size_t i,
                         Cell *cell)
{
    const Order *order = &slab->method->order[MAIN];
    const Rule *rule = &order->space;
    const Trajectory *vertex = &slab->vertex[i];
    size_t n = order->n, last = order->stages;
    double detail = 0;
    for (size_t k = 0; k < slab->species; k++) {
        double own = rule_tail(rule, cell->u[k][MAIN], n - DETAIL) /
                     errors->cells.item[i * slab->species + k].tolerance;
        cell->guide = own > detail ? k : cell->guide;
        detail = larger(detail, own);
    }
    const Stages *own = trial_at(trial, slab, MAIN, i, cell->guide);
    const double *speed = trial->flows.item[i * slab->species + cell->guide].speed;
    double width = slab_width(slab, order, i, last), rate = span_rate(slab->span, 1);
    double slope[MOST_NODES] = {0}, resting[MOST_NODES], moving[MOST_NODES], slowest = INFINITY;
    for (size_t j = 0; j < n; j++) {
        double change = 0, x = rule->node[j];
        for (size_t stage = 0; stage <= last; stage++)
            change += order->time.slope[last][stage] * own->u[stage][j];
        slope[j] = dot(rule->slope[j], own->u[last], n) / width;
        double frame = (1 - x) * vertex[0].resting_speed + x * vertex[1].resting_speed;
        resting[j] = change / rate - ((1 - x) * vertex[0].speed + x * vertex[1].speed - frame) * slope[j];
        double flow = speed[j] + (1 - x) * vertex[0].spreading + x * vertex[1].spreading - frame;
        moving[j] = resting[j] + flow * slope[j];
        slowest = smaller(slowest, fabs(flow));
    }
    cell->sharpness = pow(detail, 1 / (double)last) / width;
    /* Where the flow is coming to a stop, its last moment says nothing of the next slab. */
    if (fabs(vertex->speed) * span_length(slab->span) <
        STOPPING * fabs(track_shift(slab->method, &vertex->track)))
        return;
    /* The second measure catches a steady shape that a changing speed draws, along which u grows evenly. */
    double rival =
        larger(rule_tail(rule, moving, n - DETAIL), slowest * rule_tail(rule, slope, n - DETAIL) / 4);
    cell->resting =
        detail > 0.01 && rule_tail(rule, resting, n - DETAIL) < (cell->resting ? 1.5 : 0.6) * rival;
}

/* The trial's samples are CHECK's. */
static void weigh_check(const Slab *slab, const Trial *trial, size_t i, Cell *cell)
{
    const Order *order = slab->method->order;
    for (SpeciesSet storing = trial->samples.equation->storing; storing; storing &= storing - 1) {
        Profile *u = &cell->u[species_first(storing)];
        for (size_t j = 0; j < order[CHECK].n; j++)
            (*u)[CHECK][j] += ((*u)[CHECK][j] - main_at_node(&order[MAIN], &order[CHECK], (*u)[MAIN], j)) *
                              (capacity_overweight(&trial->samples, order[CHECK].stages,
                                                   species_first(storing), i * order[CHECK].n + j) -
                               1);
    }
}

bool advance_cells(const Slab *slab, const Trial *trial, const LocalErrors *errors, Cells *next, Error *error)
{
    const Order *order = slab->method->order;
    next->count = 0;
    for (size_t i = 0; i <= slab->cells; i++) {
        Cell *cell = cells_push(next, &slab->cell[i], error);
        if (!cell)
            return false;
        cell->left = slab_place(slab, &order[MAIN], i, order[MAIN].stages);
        cell->birth = 0;
        if (i == slab->cells)
            break;
        for (size_t k = 0; k < slab->species; k++)
            for (Field field = MAIN; field <= CHECK; field++)
                memcpy(cell->u[k][field], trial_at(trial, slab, field, i, k)->u[order[field].stages],
                       order[field].n * sizeof(double));
        weigh_check(slab, trial, i, cell);
        cell->area = trial->flows.item[i * slab->species].area;
        cell->strictness = 1;
        cell->strict = 0;
        for (size_t k = 0; k < slab->species; k++) {
            double strictness = errors->cells.item[i * slab->species + k].weight;
            cell->strictness = larger(cell->strictness, strictness);
            cell->strict |= (SpeciesSet)(strictness > 1) << k;
        }
        choose_frame(slab, trial, errors, i, cell);
    }
    return true;
}

bool advance_meetings(const Slab *slab, const Cells *cells, Cells *next, Error *error)
{
    next->count = 0;
    for (size_t i = 0; i < cells->count; i++) {
        Cell met = cells->item[i];
        while (slab->vertex[i].meets) {
            Cell before = met;
            do
                met = cells->item[++i];
            while (!cell_is_pinned(&met));
            met.left = before.on_interface && !before.curve ? before.left : met.left;
            met.on_interface |= before.on_interface;
            met.curve = met.on_interface && before.on_interface && !before.curve ? NULL : met.curve;
            met.contacts |= before.contacts;
            met.opens = true;
        }
        /* A cell that rounding has closed goes too. */
        const Cell *last = next->count ? &next->item[next->count - 1] : NULL;
        bool closed = last && place_gap(last->left, met.left) <= 0;
        if (closed && !cell_is_pinned(last)) {
            next->count--;
        } else if (closed && !cell_is_pinned(&met)) {
            memcpy(last->u, met.u, cells->species * sizeof(Profile));
            continue;
        }
        if (!cells_push(next, &met, error))
            return false;
    }
    return true;
}
