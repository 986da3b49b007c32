#include "schemes/adaptive/equation/switches/patch.h"

/* The first search is on a grid with this many steps each way. Each later one is about the best point so far.
 */
enum { STEPS = 24, ZOOMS = 9, ZOOM_STEPS = 6 };

/* No polynomial of our degrees strays further from the middle of its nodal values than this many times they
 * do. */
static const double LEBESGUE = 30;

void patch_section(const Order *order, const double *patch, Axis axis, double other, double *values)
{
    double basis[RULE_MAX];
    size_t along = axis == ALONG_S ? 1 : MOST_NODES, across = axis == ALONG_S ? MOST_NODES : 1;
    const Rule *rule = patch_rule(order, axis == ALONG_S ? ALONG_T : ALONG_S);
    rule_basis(rule, other, basis);
    for (size_t j = 0; j < patch_rule(order, axis)->n; j++) {
        const double *first = patch + j * along;
        double sum = 0;
        for (size_t k = 1; k < rule->n; k++)
            sum += basis[k] * (first[k * across] - *first);
        values[j] = *first + sum;
    }
}

Interval patch_bound(const Order *order, const double *patch)
{
    Interval range = {patch[0], patch[0]};
    for (size_t stage = 0; stage <= order->stages; stage++)
        for (size_t j = 0; j < order->n; j++)
            range = (Interval){smaller(range.from, patch[stage * MOST_NODES + j]),
                               larger(range.to, patch[stage * MOST_NODES + j])};
    double reach = LEBESGUE * interval_width(range) / 2;
    return (Interval){interval_middle(range) - reach, interval_middle(range) + reach};
}

/* Improves the best value and its place, on a grid that reaches this far to each side of that. */
static double search(const Order *order, const double *patch, double sign, size_t steps, double reach,
                     double best, double *place)
{
    double from[2], step[2], basis[STEPS + 1][MOST_NODES];
    for (Axis axis = ALONG_S; axis <= ALONG_T; axis++) {
        from[axis] = larger(0, place[axis] - reach);
        step[axis] = (smaller(1, place[axis] + reach) - from[axis]) / (double)steps;
    }
    for (size_t i = 0; i <= steps; i++)
        rule_basis(&order->space, from[ALONG_S] + (double)i * step[ALONG_S], basis[i]);
    for (size_t k = 0; k <= steps; k++) {
        double theta = from[ALONG_T] + (double)k * step[ALONG_T], line[MOST_NODES];
        patch_section(order, patch, ALONG_S, theta, line);
        for (size_t i = 0; i <= steps; i++) {
            double value = sign * dot(basis[i], line, order->n);
            if (value < best) {
                best = value;
                place[ALONG_S] = from[ALONG_S] + (double)i * step[ALONG_S];
                place[ALONG_T] = theta;
            }
        }
    }
    return best;
}

double patch_extreme(const Order *order, const double *patch, double sign, double *place)
{
    place[ALONG_S] = place[ALONG_T] = 0.5;
    double best = search(order, patch, sign, STEPS, 0.5, INFINITY, place), reach = 1.0 / STEPS;
    for (int zoom = 0; zoom < ZOOMS; zoom++) {
        /* A corner that a finer grid does not move is the extreme. */
        bool corner =
            (place[ALONG_S] == 0 || place[ALONG_S] == 1) && (place[ALONG_T] == 0 || place[ALONG_T] == 1);
        if (corner && zoom)
            break;
        best = search(order, patch, sign, ZOOM_STEPS, reach, best, place);
        reach /= ZOOM_STEPS / 2.0;
    }
    return best;
}
