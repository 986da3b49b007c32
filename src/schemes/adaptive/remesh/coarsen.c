#include "schemes/adaptive/remesh/coarsen.h"

#include "schemes/adaptive/remesh/refine.h"

#include <string.h>

/* As fractions of the tolerance: the change that joining may make, and the tail that it may leave. */
static const double CHANGE = 0.01, TAIL = 0.15;

/* Cells whose tolerances are in a greater ratio stay apart, as errors would leak across the joined one. */
static const double MOST_CONTRAST = 1e3;

/* The L2 projection of two cells, the first of field is the fraction `share` of both. */
static void project(const Rule *rule, const double *const parts[2], double share, double *joined)
{
    double basis[MOST_NODES], base = parts[0][0];
    memset(joined, 0, rule->n * sizeof *joined);
    for (int part = 0; part < 2; part++) {
        double from = part ? share : 0, size = part ? 1 - share : share;
        for (size_t j = 0; j < rule->n; j++) {
            rule_basis(rule, from + size * rule->node[j], basis);
            for (size_t k = 0; k < rule->n; k++)
                joined[k] += size * rule->weight[j] * basis[k] * (parts[part][j] - base);
        }
    }
    for (size_t k = 0; k < rule->n; k++)
        joined[k] = base + joined[k] / rule->weight[k];
}

static bool stays_close(const Order *order, const double *part, const double *joined, double from,
                        double size, double allowed)
{
    const Rule *rule = &order->space;
    for (size_t j = 0; j < rule->n + 2; j++) {
        double x = j < 2 ? (double)j : rule->node[j - 2],
               u = j < 2 ? dot(order->edge[j], part, rule->n) : part[j - 2];
        if (fabs(rule_interpolate(rule, joined, from + size * x) - u) > allowed)
            return false;
    }
    return true;
}

/* Leaves MAIN of the joined cell in `joined`, if that serves. */
static bool fits_both(const Order *order, const double *const parts[2], double share, double tolerance,
                      double *joined)
{
    if (rule_tail(&order->space, parts[share <= 0.5], 2) > TAIL * tolerance)
        return false;
    project(&order->space, parts, share, joined);
    return rule_tail(&order->space, joined, 2) <= TAIL * tolerance &&
           stays_close(order, parts[0], joined, 0, share, CHANGE * tolerance) &&
           stays_close(order, parts[1], joined, share, 1 - share, CHANGE * tolerance);
}

/* Joins `second` into `first` if it may be. The cell after `second` must follow it in memory. A contact goes
 * if u is smooth across it, but a cell that is still thin cannot show that. */
static bool join(const Remeshing *remeshing, Cell *first, const Cell *second)
{
    const Order *order = remeshing->method->order;
    size_t species = remeshing->equation->problem->species_count;
    double widths[] = {place_gap(first->left, second->left), cell_width(second)},
           share = widths[0] / (widths[0] + widths[1]);
    double volume = widths[0] * first->area + widths[1] * second->area;
    if (second->on_interface || second->opens || cell_is_marked(second) || widths[0] == 0 || widths[1] == 0 ||
        (second->contacts && fabs(share - 0.5) > 0.4))
        return false;
    SpeciesSet strict = first->strict | second->strict;
    double strictness = larger(first->strictness, second->strictness);
    if (strictness > MOST_CONTRAST * smaller(first->strictness, second->strictness) &&
        strictness > MOST_CONTRAST)
        return false;
    Profile joined[MOST_SPECIES];
    for (size_t k = 0; k < species; k++)
        if (!fits_both(&order[MAIN], (const double *[]){first->u[k][MAIN], second->u[k][MAIN]}, share,
                       local_tolerance(remeshing->tolerances, k, volume) / (strict >> k & 1 ? strictness : 1),
                       joined[k][MAIN]))
            return false;
    if (refine_would_require(remeshing, first, second + 1))
        return false;
    for (size_t k = 0; k < species; k++)
        for (Field field = MAIN; field < FIELDS; field++) {
            if (field != MAIN)
                project(&order[field].space, (const double *[]){first->u[k][field], second->u[k][field]},
                        share, joined[k][field]);
            memcpy(first->u[k][field], joined[k][field], order[field].n * sizeof(double));
        }
    first->strict = strict;
    first->strictness = strictness;
    first->area = volume / (widths[0] + widths[1]);
    if (share < 0.5) {
        first->resting = second->resting;
        first->guide = second->guide;
        first->sharpness = second->sharpness;
    }
    return true;
}

/* u shows little of what the terms do in a smooth band. So its vertices stay, unless they are closer than its
 * width. */
static bool is_in_band(const Remeshing *remeshing, const Cells *cells, const Cell *first, const Cell *second)
{
    for (const Cell *cell = cells->item;
         remeshing->equation->switched.count && cell < cells->item + cells->count; cell++) {
        const Marker *marker = &cell->marker;
        if (!cell_is_marked(cell) || !marker->smooth)
            continue;
        double level = cell_edge(remeshing->method, cell, marker->species, LEFT), band = marker_band(marker),
               distance = fabs(cell_edge(remeshing->method, second, marker->species, LEFT) - level),
               rise = fabs(cell_edge(remeshing->method, second, marker->species, RIGHT) -
                           cell_edge(remeshing->method, first, marker->species, LEFT));
        if (distance < 1.5 * BAND_REACH * band && rise > larger(2 * band, distance / 2))
            return true;
    }
    return false;
}

bool coarsen(const Remeshing *remeshing, const Cells *cells, Cells *next, Error *error)
{
    next->count = 0;
    for (size_t i = 0; i < cells->count; i++)
        if ((i == 0 || i == cells_count(cells) ||
             is_in_band(remeshing, cells, &next->item[next->count - 1], &cells->item[i]) ||
             !join(remeshing, &next->item[next->count - 1], &cells->item[i])) &&
            !cells_push(next, &cells->item[i], error))
            return false;
    return true;
}
