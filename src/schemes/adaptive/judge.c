#include "schemes/adaptive/pass.h"

#include <float.h>

/* Legendre modes from this one on are the detail of a cell, which decides how it should move. */
enum { DETAIL = 4 };

/* The fraction of the tolerance that may be lost on one patch. */
static const double PATCH_SHARE = 0.1;
/* The largest abs(a_s) times the length of a slab, in a cell that moves with the flow. */
static const double MOST_STRAIN = 1.5;

static double largest_in(const double *values, size_t count)
{
    double largest = 0;
    for (size_t j = 0; j < count; j++)
        largest = larger(largest, fabs(values[j]));
    return largest;
}

static double slab_size(const Pass *pass)
{
    const Order *order = &pass->plan->order[MAIN];
    double size = 0;
    for (size_t i = 0; i < pass_cells(pass); i++)
        for (size_t stage = 1; stage <= order->stages; stage++)
            size = larger(size, largest_in(pass->trials.item[i].u[MAIN][stage], order->n));
    return size;
}

/* Two ways in which a slab can be too long for a cell that moves, while u looks smooth at the stages: its
 * track wavers between them, or the flow deforms it so much that a lower order errs no more than a higher
 * one. */
static double motion_error(const Pass *pass, const Cell *cell, const Trial *trial, double unit)
{
    const Order *order = &pass->plan->order[MAIN];
    const double *u = trial->u[MAIN][order->stages], *a = trial->a;
    size_t last = order->n - 1;
    double width = trial_width(cell, trial, order, order->stages),
           rise = unit * rule_tail(&order->space, u, last);
    double waver = rule_tail(&pass->plan->track_rule, trial->track.mean, 2) -
                   100 * DBL_EPSILON * largest_in(trial->track.mean, TRACK_NODES);
    double strain = smaller(fabs(a[last] - a[0]), 2 * fabs(trial[1].speed - trial[0].speed)) / width *
                    span_length(&pass->span);
    return larger(waver * rise / width, smaller(rise, pow(strain / MOST_STRAIN, (double)order->stages)));
}

/* The mismatch between u and the trace is what shows a layer that is too thin for the cell to see. */
void judge_errors(Pass *pass)
{
    const Order *order = &pass->plan->order[MAIN];
    double unit = 1 / larger(pass_tolerance(pass), pass->relative * slab_size(pass));
    for (size_t i = 0; i < pass_cells(pass); i++) {
        Trial *trial = &pass->trials.item[i];
        double top[MOST_NODES] = {0}, sum = 0;
        trial->tail = trial->mismatch[LEFT] = trial->mismatch[RIGHT] = 0;
        for (size_t stage = 1; stage <= order->stages; stage++) {
            const double *u = trial->u[MAIN][stage];
            trial->tail = larger(trial->tail, unit * rule_tail(&order->space, u, 2));
            for (Side side = LEFT; side <= RIGHT; side++) {
                double gap = dot(order->edge[side], u, order->n) - trial[side].trace[MAIN][stage];
                trial->mismatch[side] = larger(trial->mismatch[side], unit * fabs(gap));
            }
            for (size_t j = 0; j < order->n; j++)
                top[j] += order->top[stage] * (u[j] - trial->u[MAIN][0][j]);
        }
        for (size_t j = 0; j < order->n; j++)
            sum += top[j];
        trial->in_time = isfinite(sum * unit) ? unit * largest_in(top, order->n) : INFINITY;
        trial->in_time = larger(motion_error(pass, &pass->cells.item[i], trial, unit), trial->in_time);
    }
}

static double vertex_at(const Pass *pass, size_t i, size_t stage)
{
    return trial_place(&pass->cells.item[i], &pass->trials.item[i], &pass->plan->order[MAIN], stage).high;
}

/* The change in u that is lost because the cell over the patch does not see the data in its middle. */
static bool patch_error(const Pass *pass, const Patch *patch, size_t stage, double *lost, Error *error)
{
    const Order *order = &pass->plan->order[MAIN];
    double middle = (patch->from + patch->to) / 2, size = patch->to - patch->from;
    size_t i = 0, high = pass_cells(pass), n = order->n;
    while (high - i > 1) {
        size_t between = (i + high) / 2;
        *(vertex_at(pass, between, stage) <= middle ? &i : &high) = between;
    }
    const Trial *trial = &pass->trials.item[i];
    double left = vertex_at(pass, i, stage), width = vertex_at(pass, i + 1, stage) - left;
    *lost = 0;
    if (width <= 2 * size)
        return true;
    double s[MOST_NODES + 1], value[MOST_NODES + 1], basis[MOST_NODES], x = (middle - left) / width;
    for (size_t j = 0; j <= n; j++)
        s[j] = j < n ? left + order->space.node[j] * width : middle;
    double t = span_time(&pass->span, order->time.node[stage]);
    if (!function_along(&pass->plan->problem->term[patch->term], ALONG_S, s, n + 1, t, value, error))
        return false;
    rule_basis_slope(&order->space, x, basis);
    const double weight[TERMS] = {dot(basis, trial->u[MAIN][stage], n) / width,
                                  largest_in(trial->u[MAIN][stage], n), 1};
    /* What is missed builds up for as long as neither the flow nor diffusion has carried it off. */
    double T = pass->plan->problem->T, speed = fabs(rule_interpolate(&order->space, trial->a, x));
    double stay = 1 / (1 / T + (speed + sqrt(pass->plan->problem->eps / T)) / size);
    *lost = fabs((value[n] - rule_interpolate(&order->space, value, x)) * weight[patch->term]) * stay;
    return true;
}

bool judge_patches(Pass *pass, Error *error)
{
    const Plan *plan = pass->plan;
    pass->indices.count = 0;
    pass->missed = 0;
    for (size_t k = 0; k < plan->patches.count; k++) {
        double worst = 0, lost, allowed = PATCH_SHARE * pass_tolerance(pass);
        for (size_t stage = plan->order[MAIN].stages; stage > 0 && worst <= allowed; stage--) {
            if (!patch_error(pass, &plan->patches.item[k], stage, &lost, error))
                return false;
            worst = larger(worst, lost);
        }
        pass->missed += worst;
        if (worst > allowed && !list_push(&pass->indices, k, error))
            return false;
    }
    return true;
}

/* CHECK's basis at the points where the two solutions are compared: MAIN's nodes, and the ends of the cell.
 */
typedef struct {
    double in_time[MOST_STAGES + 1][MOST_STAGES + 1], in_space[MOST_NODES][MOST_NODES];
} Comparison;

static double distance(const Plan *plan, const Comparison *at, const Trial *trial)
{
    const Order *main = &plan->order[MAIN], *check = &plan->order[CHECK];
    double worst = 0;
    for (size_t stage = 0; stage <= main->stages; stage++) {
        double other[MOST_NODES] = {0}, gap[MOST_NODES] = {0};
        for (size_t m = 0; m <= check->stages; m++)
            for (size_t j = 0; j < check->n; j++)
                other[j] += at->in_time[stage][m] * trial->u[CHECK][m][j];
        for (size_t j = 0; j < main->n; j++)
            gap[j] = trial->u[MAIN][stage][j] - dot(at->in_space[j], other, check->n);
        double ends[] = {dot(main->edge[LEFT], gap, main->n), dot(main->edge[RIGHT], gap, main->n)};
        worst =
            isnan(ends[0]) ? INFINITY : larger(worst, larger(largest_in(gap, main->n), largest_in(ends, 2)));
    }
    return worst;
}

/* Compares the detail of u's rate of change at rest, and when moving with the flow. Returns the largest
 * slope. */
static double choose_frame(const Pass *pass, Cell *cell, const Trial *trial)
{
    const Order *order = &pass->plan->order[MAIN];
    const Rule *rule = &order->space;
    size_t n = order->n, last = order->stages;
    const double *u = trial->u[MAIN][last];
    double width = trial_width(cell, trial, order, last), rate = span_rate(&pass->span, 1);
    double slope[MOST_NODES] = {0}, resting[MOST_NODES], moving[MOST_NODES], slowest = INFINITY;
    for (size_t j = 0; j < n; j++) {
        double change = 0, x = rule->node[j];
        for (size_t stage = 0; stage <= last; stage++)
            change += order->time.slope[last][stage] * trial->u[MAIN][stage][j];
        slope[j] = dot(rule->slope[j], u, n) / width;
        resting[j] = change / rate - ((1 - x) * trial[0].speed + x * trial[1].speed) * slope[j];
        double flow = trial->a[j] + (1 - x) * trial[0].spreading + x * trial[1].spreading;
        moving[j] = resting[j] + flow * slope[j];
        slowest = smaller(slowest, fabs(flow));
    }
    double detail = rule_tail(rule, u, n - DETAIL) / pass_tolerance(pass);
    cell->sharpness = pow(detail, 1 / (double)last) / width;
    /* The second measure catches a steady shape that a changing speed draws, along which u grows evenly. */
    double rival =
        larger(rule_tail(rule, moving, n - DETAIL), slowest * rule_tail(rule, slope, n - DETAIL) / 4);
    cell->steady = detail > 0.01 && rule_tail(rule, resting, n - DETAIL) < (cell->steady ? 1.5 : 0.6) * rival;
    return largest_in(slope, n);
}

/* What MAIN and CHECK may both get wrong in a cell: layers too thin to see, the part of the tail that they
 * happen to agree on, and all of a slab that could not be made to pass. */
static double shared_error(const Pass *pass, const Trial *trial)
{
    double unseen = larger(trial->mismatch[LEFT], trial->mismatch[RIGHT]),
           last = larger(trial->tail, trial->in_time);
    return (MISMATCH_WEIGHT / 2 * unseen + (last > 1 ? last : last / 2)) * pass_tolerance(pass);
}

void judge_accepted(Pass *pass)
{
    const Order *main = &pass->plan->order[MAIN], *check = &pass->plan->order[CHECK];
    Comparison at;
    for (size_t stage = 0; stage <= main->stages; stage++)
        rule_basis(&check->time, main->time.node[stage], at.in_time[stage]);
    for (size_t j = 0; j < main->n; j++)
        rule_basis(&check->space, main->space.node[j], at.in_space[j]);
    pass->largest = larger(pass->largest, slab_size(pass));
    pass->scale = larger(pass->scale, pass->largest);
    /* The mesh is not made for DOUBT, so its overshoots are cut off where the maximum principle says. */
    double ceiling = pass->doubt * exp(pass->growth * span_length(&pass->span));
    pass->doubt = 0;
    for (size_t i = 0; i < pass_cells(pass); i++) {
        Trial *trial = &pass->trials.item[i];
        double slope = choose_frame(pass, &pass->cells.item[i], trial),
               *doubt = trial->u[DOUBT][check->stages];
        double shared = shared_error(pass, trial);
        for (size_t j = 0; j < check->n; j++)
            doubt[j] = fabs(doubt[j]) < shared ? shared : clamp(doubt[j], -ceiling, ceiling);
        /* The distance that a front has come is rounded. */
        double travel = pass->span.root[1] * pass->span.root[1] * fabs(trial->speed);
        double rounding = DBL_EPSILON * (slope * travel + 16 * pass->largest),
               grown = largest_in(doubt, check->n);
        pass->doubt = larger(pass->doubt, grown);
        pass->estimate =
            larger(pass->estimate, distance(pass->plan, &at, trial) + grown + pass->missed + rounding);
    }
}
