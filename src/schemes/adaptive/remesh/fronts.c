/* A front is a peak of abs(u_s) whose shape changes far less when it is followed at one speed than along the
 * flow. The test names no term of the equation, so it serves for every cause.
 *
 * Where a term is not smooth at some value of u, as at the dry tip of Freundlich's front, u has a singular
 * point that moves with that value. It is found where the cells are thinnest, and by the same test on the
 * detail in them. */
#include "schemes/adaptive/remesh/fronts.h"

#include <stdlib.h>

/* A front rises by this many tolerances, is narrower than this fraction of the domain, and is followed if
 * that leaves this fraction of the change that following the flow does. */
static const double LEAST_RISE = 30, WIDEST = 0.08, BETTER = 0.75;

/* At a singular point, u changes by less than this fraction in a cell, and following it must leave this
 * fraction of the detail. The cells about it are graded, so they must move with it for this many times as far
 * as it goes. */
static const double SINGULAR_RISE = 0.05, SINGULAR_BETTER = 0.4, GRADED = 6;

/* One species at one node, at the end of the slab. */
typedef struct {
    double s, weight, slope, change; /* the last is u_t */
    const CellFlow *flow;            /* by species */
    size_t j;
} Node;

typedef LIST(Node) Nodes;

static bool list_nodes(const Slab *slab, const Trial *trial, size_t species, Nodes *nodes, Error *error)
{
    const Order *order = &slab->method->order[MAIN];
    const Rule *rule = &order->space;
    size_t last = order->stages;
    nodes->count = 0;
    if (!list_reserve(nodes, slab->cells * order->n, error))
        return false;
    for (size_t i = 0; i < slab->cells; i++) {
        const Stages *own = trial_at(trial, slab, MAIN, i, species);
        double left = slab_place(slab, order, i, last).high, width = slab_width(slab, order, i, last);
        for (size_t j = 0; j < order->n; j++) {
            double x = rule->node[j], slope = dot(rule->slope[j], own->u[last], order->n) / width, change = 0;
            for (size_t stage = 0; stage <= last; stage++)
                change += order->time.slope[last][stage] * (own->u[stage][j] - own->u[last][j]);
            nodes->item[nodes->count++] =
                (Node){left + x * width,
                       rule->weight[j] * width,
                       slope,
                       change / span_rate(slab->span, 1) -
                           ((1 - x) * slab->vertex[i].speed + x * slab->vertex[i + 1].speed) * slope,
                       &trial->flows.item[i * slab->species],
                       j};
        }
    }
    return true;
}

/* Where the slope has fallen to half that at the peak, on one side; NaN if it rises higher or meets the end
 * first. */
static double half_height(const Nodes *nodes, const Node *peak, Side side)
{
    const Node *end = side == LEFT ? nodes->item : nodes->item + nodes->count - 1;
    for (const Node *node = peak; node != end;) {
        const Node *before = node;
        node += side == LEFT ? -1 : 1;
        double ratio = node->slope / peak->slope;
        if (ratio > 1 || (ratio == 1 && side == LEFT))
            break;
        if (ratio < 0.5)
            return before->s +
                   (node->s - before->s) * (before->slope - peak->slope / 2) / (before->slope - node->slope);
    }
    return NAN;
}

/* Sets the speed that fits u_t = -speed u_s best about the peak, and gives whether it is far better than any
 * species' flow. */
static bool fit_speed(const Nodes *nodes, const Node *peak, size_t species, Front *front)
{
    const Node *first = peak, *last = peak;
    while (first > nodes->item && first[-1].s > front->centre - FRONT_CORE * front->width)
        first--;
    while (last + 1 < nodes->item + nodes->count && last[1].s < front->centre + FRONT_CORE * front->width)
        last++;
    double slopes = 0, mixed = 0, frozen = 0, flowing[MOST_SPECIES] = {0};
    for (const Node *node = first; node <= last; node++) {
        slopes += node->weight * node->slope * node->slope;
        mixed += node->weight * node->slope * node->change;
    }
    front->speed = -mixed / slopes;
    for (const Node *node = first; node <= last; node++) {
        frozen += node->weight * pow(node->change + front->speed * node->slope, 2);
        for (size_t k = 0; k < species; k++) {
            flowing[k] += node->weight * pow(node->change + node->flow[k].speed[node->j] * node->slope, 2);
            front->slip = larger(front->slip, fabs(node->flow[k].speed[node->j] - front->speed));
        }
    }
    bool better = true;
    for (size_t k = 0; k < species; k++)
        better &= frozen < BETTER * BETTER * flowing[k];
    return better;
}

static bool add_species(const Slab *slab, const LocalErrors *errors, size_t species, const Nodes *nodes,
                        Fronts *fronts, Error *error)
{
    double length = slab->cell[slab->cells].left.high - slab->cell[0].left.high;
    for (size_t k = 0; k < nodes->count; k++) {
        const Node *peak = &nodes->item[k];
        const CellErrors *cell =
            &errors->cells.item[k / slab->method->order[MAIN].n * slab->species + species];
        double least = LEAST_RISE * cell->tolerance * cell->strictness;
        if (fabs(peak->slope) * WIDEST * length < least)
            continue;
        double from = half_height(nodes, peak, LEFT),
               to = isnan(from) ? NAN : half_height(nodes, peak, RIGHT);
        Front front = {.centre = (from + to) / 2, .width = to - from, .species = species};
        front.rise = fabs(peak->slope) * front.width / least;
        if (front.rise > 1 && front.width < WIDEST * length &&
            fit_speed(nodes, peak, slab->species, &front) && !list_push(fronts, front, error))
            return false;
    }
    return true;
}

/* The detail of u_t + speed u_s in the cells about cell i. For NaN, the speed is that of one species' flow.
 */
static double detail_left(const Slab *slab, const Nodes *nodes, size_t i, double speed, size_t species)
{
    const Rule *rule = &slab->method->order[MAIN].space;
    double sum = 0;
    for (size_t k = i - 1; k <= i + 1; k++) {
        double change[MOST_NODES];
        for (size_t j = 0; j < rule->n; j++) {
            const Node *node = &nodes->item[k * rule->n + j];
            change[j] = node->change + (isnan(speed) ? node->flow[species].speed[j] : speed) * node->slope;
        }
        sum += rule_tail(rule, change, rule->n - 1);
    }
    return sum;
}

static bool add_singular_points(const Slab *slab, const LocalErrors *errors, size_t species,
                                const Nodes *nodes, Fronts *fronts, Error *error)
{
    const Order *order = &slab->method->order[MAIN];
    for (size_t i = 2; i + 2 < slab->cells; i++) {
        const Node *first = &nodes->item[(i - 1) * order->n], *last = first + 3 * order->n - 1;
        double width = slab_width(slab, order, i, order->stages), steepest = 0;
        bool thinnest = true;
        for (size_t k = i - 2; k <= i + 2; k++)
            thinnest &= k == i || slab_width(slab, order, k, order->stages) >= (k < i ? 1 + 1e-9 : 1) * width;
        for (const Node *node = first; node <= last; node++)
            steepest = fabs(node->slope) > steepest ? fabs(node->slope) : steepest;
        const CellErrors *cell = &errors->cells.item[i * slab->species + species];
        Front front = {.centre = first[order->n + order->n / 2].s, .width = width, .species = species};
        front.rise = steepest * width / cell->tolerance;
        if (!thinnest || front.rise < 1 || steepest * width > SINGULAR_RISE * errors->scale[species].size)
            continue;
        fit_speed(nodes, first + order->n + order->n / 2, slab->species, &front);
        double rival = detail_left(slab, nodes, i, 0, 0);
        for (size_t k = 0; k < slab->species; k++)
            rival = smaller(rival, detail_left(slab, nodes, i, NAN, k));
        front.slip += GRADED * fabs(front.speed);
        front.rise = INFINITY;
        if (detail_left(slab, nodes, i, front.speed, 0) < SINGULAR_BETTER * rival &&
            !list_push(fronts, front, error))
            return false;
    }
    return true;
}

/* Fronts whose cores overlap count as one, which is the steepest of them. */
static void merge(Fronts *fronts)
{
    size_t kept = 0;
    for (const Front *front = fronts->item; front < fronts->item + fronts->count; front++) {
        Front *last = kept ? &fronts->item[kept - 1] : NULL;
        if (!last || front->centre - last->centre > FRONT_CORE * (front->width + last->width))
            fronts->item[kept++] = *front;
        else if (front->rise / front->width > last->rise / last->width)
            *last = *front;
    }
    fronts->count = kept;
}

bool fronts_find(const Slab *slab, const Trial *trial, const LocalErrors *errors, Fronts *fronts,
                 Error *error)
{
    Nodes nodes = {0};
    bool ok = true;
    fronts->count = 0;
    for (size_t k = 0; ok && k < slab->species; k++)
        ok = !trial->samples.equation->reads[k] ||
             (list_nodes(slab, trial, k, &nodes, error) &&
              add_species(slab, errors, k, &nodes, fronts, error) &&
              (!trial->samples.extent->rough || add_singular_points(slab, errors, k, &nodes, fronts, error)));
    free(nodes.item);
    if (fronts->count > 1)
        qsort(fronts->item, fronts->count, sizeof *fronts->item, compare_numbers);
    merge(fronts);
    return ok;
}
