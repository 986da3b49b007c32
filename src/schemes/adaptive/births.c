/* A fan starts as cells of no width that hold the limit of the solution's shape. So nothing is smoothed,
 * and the first slab is as accurate near its start as at its end. */
#include "schemes/adaptive/pass.h"

static double edge_value(const Pass *pass, const Cell *cell, Side side)
{
    const Order *order = &pass->plan->order[MAIN];
    return dot(order->edge[side], cell->u[MAIN], order->n);
}

static const Fan *newborn_fan(const Pass *pass, Place at)
{
    const Fan *fan = &pass->fans.item[pass->fans.count - 1];
    while (place_gap(fan->centre, at) != 0)
        fan--;
    return fan;
}

bool births_fill(const Pass *pass, Cell *cell, Error *error)
{
    const Problem *problem = pass->plan->problem;
    double width = cell_width(cell), left = cell[0].left.high, right = cell[1].left.high;
    double margin =
        smaller(width / 2, resolution(larger(fabs(left), fabs(right)), problem->to - problem->from));
    for (int which = MAIN; which <= CHECK; which++) {
        const Rule *rule = &pass->plan->order[which].space;
        if (width == 0) {
            const Fan *fan = newborn_fan(pass, cell->left);
            for (size_t j = 0; j < rule->n; j++) {
                double z = cell[0].birth + rule->node[j] * (cell[1].birth - cell[0].birth);
                cell->u[which][j] = fan->below + (fan->above - fan->below) * erfc(-z) / 2;
            }
        } else if (!pass->history.slabs.count) {
            double s[MOST_NODES];
            for (size_t j = 0; j < rule->n; j++)
                s[j] =
                    clamp(place_add(cell->left, rule->node[j] * width).high, left + margin, right - margin);
            if (!function_along(&problem->phi, ALONG_S, s, rule->n, 0, cell->u[which], error))
                return false;
            correct_samples(rule, cell->left, width, s, cell->u[which]);
        }
    }
    return true;
}

/* A prescribed value at an end is the middle of the profile. A flux leaves u continuous. */
static bool fan_profile(const Pass *pass, size_t vertex, Fan *fan, Error *error)
{
    const Cell *cell = &pass->cells.item[vertex];
    size_t last = pass_cells(pass);
    fan->below = vertex > 0 ? edge_value(pass, cell - 1, RIGHT) : edge_value(pass, cell, LEFT);
    fan->above = vertex < last ? edge_value(pass, cell, LEFT) : fan->below;
    if (vertex > 0 && vertex < last)
        return true;
    double condition[TERMS], *outside = vertex ? &fan->above : &fan->below;
    if (!problem_condition(pass->plan->problem, vertex ? RIGHT : LEFT, span_time(&pass->span, 0), condition,
                           error))
        return false;
    if (condition[TERM_Q] == 0 && condition[TERM_P] != 0)
        *outside = 2 * condition[TERM_G] / condition[TERM_P] - *outside;
    return true;
}

/* Appends to `spare` the vertex as a fan: two cells on each side that is in the domain. */
static bool open_fan(Pass *pass, size_t vertex, Error *error)
{
    const Cell *cell = &pass->cells.item[vertex];
    Fan fan = {.centre = cell->left, .at_wall = cell->wall};
    if (!fan_profile(pass, vertex, &fan, error) || !list_push(&pass->fans, fan, error))
        return false;
    for (int k = vertex > 0 ? -2 : 0; k <= (vertex < pass_cells(pass) ? 2 : 0); k++) {
        Cell part = k == 2 ? *cell : (Cell){.left = cell->left};
        part.birth = k * pass->reach / 2;
        part.wall = k == 0 && cell->wall;
        if (!list_push(&pass->spare, part, error))
            return false;
    }
    return true;
}

/* Opens the event's fans, and one at each break of `phi` unless that is NULL. */
static bool open_fans(Pass *pass, const Event *event, const Features *phi, Error *error)
{
    size_t last = pass_cells(pass), next = 0;
    double length = pass->plan->problem->to - pass->plan->problem->from;
    pass->spare.count = 0;
    for (size_t i = 0; i <= last; i++) {
        const Cell *cell = &pass->cells.item[i];
        bool born = (cell->wall && event->inside) || (i == 0 && event->at_end[LEFT]) ||
                    (i == last && event->at_end[RIGHT]);
        for (; phi && next < phi->breaks.count &&
               phi->breaks.item[next].at <= cell->left.high + same_break(cell->left.high, length);
             next++)
            born = true;
        if (born ? !open_fan(pass, i, error) : !list_push(&pass->spare, *cell, error))
            return false;
    }
    Cells old = pass->cells;
    pass->cells = pass->spare;
    pass->spare = old;
    for (size_t i = 0; i < pass_cells(pass); i++)
        if (cell_is_newborn(&pass->cells.item[i]) && !births_fill(pass, &pass->cells.item[i], error))
            return false;
    return refine_start(pass, error);
}

bool births_at(Pass *pass, const Event *event, Error *error) { return open_fans(pass, event, NULL, error); }

/* The first vertices are the walls and phi's knots. A knot gives way to a wall that it nearly touches. */
static bool lay_vertices(Pass *pass, Error *error)
{
    const Numbers *walls = &pass->plan->walls, *knots = &pass->plan->survey->phi.knots;
    double length = pass->plan->problem->to - pass->plan->problem->from;
    size_t next = 0;
    for (size_t i = 0; i < walls->count; i++) {
        double wall = walls->item[i], margin = same_break(wall, length);
        for (; next < knots->count && knots->item[next] <= wall + margin; next++)
            if (knots->item[next] < wall - margin &&
                !list_push(&pass->cells, ((Cell){.left = {knots->item[next], 0}}), error))
                return false;
        if (!list_push(&pass->cells, ((Cell){.left = {wall, 0}, .wall = true}), error))
            return false;
    }
    return true;
}

bool births_start(Pass *pass, Error *error)
{
    if (!lay_vertices(pass, error))
        return false;
    for (size_t i = 0; i < pass_cells(pass); i++)
        if (!births_fill(pass, &pass->cells.item[i], error))
            return false;
    return refine_start(pass, error) &&
           open_fans(pass, &pass->plan->events.item[0], &pass->plan->survey->phi, error);
}
