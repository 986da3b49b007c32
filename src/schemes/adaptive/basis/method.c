#include "schemes/adaptive/basis/method.h"

/* About how much larger an error is at the start of a slab than at the stages, if it is known at those only.
 */
static const double EXTRAPOLATION = 5;

static void init_space(Order *order)
{
    const Rule *rule = &order->space;
    size_t n = order->n;
    for (int side = 0; side < 2; side++) {
        rule_basis(rule, side, order->edge[side]);
        rule_basis_slope(rule, side, order->edge_slope[side]);
    }
    /* Any penalty above n (n - 1) makes the form positive. */
    order->penalty = 1.5 * (double)(n * n);
    for (size_t j = 0; j < n; j++) {
        for (size_t k = 0; k < n; k++) {
            order->derive[j][k] = rule->slope[j][k];
            order->weak[j][k] = rule->weight[k] * rule->slope[k][j];
        }
        for (size_t side = 0; side < 2; side++) {
            order->derive[n + side][j] = order->at_ends[j][side] = order->edge[side][j];
            order->derive[n + 2 + side][j] = order->at_ends[j][2 + side] = order->edge_slope[side][j];
        }
    }
    for (size_t k = 0; k < n + 2; k++) {
        order->unit[k / LANE_COUNT][k][k % LANE_COUNT] = 1;
        for (size_t j = 0; k < n && j < n + 4; j++)
            order->unit_derived[k / LANE_COUNT][j][k % LANE_COUNT] = order->derive[j][k];
    }
}

static void init_time(Order *order, const Rule *track_rule)
{
    double leading = 1; /* of the last Legendre polynomial */
    for (size_t k = 1; k <= order->stages; k++)
        leading *= (double)(order->stages + k) / (double)k;
    for (size_t i = 0; i <= order->stages; i++) {
        double theta = order->time.node[i], basis[TRACK_NODES], slope[TRACK_NODES];
        rule_basis(track_rule, theta, basis);
        rule_basis_slope(track_rule, theta, slope);
        for (size_t k = 0; k < TRACK_NODES; k++) {
            order->shift[i][k] = theta * basis[k];
            order->pace[i][k] = basis[k] + theta * slope[k];
        }
        for (size_t k = 0; i > 0 && k < TRACK_NODES; k++) {
            order->shifts[k][i - 1] = order->shift[i][k];
            order->paces[k][i - 1] = order->pace[i][k];
        }
        order->top[i] = order->time.lead[i] / leading;
        for (size_t k = 1; k <= order->stages; k++)
            order->in_time[false][i][k - 1] = order->time.slope[k][i];
    }
    for (size_t k = 0; k < TRACK_NODES; k++) {
        rule_basis(&order->time, track_rule->node[k], order->to_track[k]);
        for (size_t i = 0; i <= order->stages; i++)
            order->to_track[k][i] /= track_rule->node[k];
    }
}

static void init_newborn(Order *order, const Rule *track_rule)
{
    const Rule *time = &order->time;
    size_t stages = order->stages;
    for (size_t i = 1; i <= stages; i++) {
        order->from_stages[i] = -time->lead[i] / time->lead[0];
        /* Successive Legendre polynomials have leading coefficients in the ratio 4 - 2 / degree. */
        order->newborn_top[i] = EXTRAPOLATION * order->top[i] * time->node[i] * (4 - 2 / (double)stages);
        for (size_t k = 1; k <= stages; k++)
            order->in_time[true][i][k - 1] = time->slope[k][i] + time->slope[k][0] * order->from_stages[i];
    }
    for (size_t k = 0; k < TRACK_NODES; k++) {
        double basis[MOST_STAGES + 1];
        rule_basis(time, track_rule->node[k], basis);
        for (size_t i = 1; i <= stages; i++)
            order->stage_weight[i] += track_rule->weight[k] * (basis[i] + basis[0] * order->from_stages[i]);
    }
}

static void order_init(Order *order, size_t n, size_t stages, const Rule *track_rule)
{
    *order = (Order){.n = n, .stages = stages};
    rule_gauss(&order->space, n);
    rule_radau(&order->time, stages);
    init_space(order);
    init_time(order, track_rule);
    init_newborn(order, track_rule);
    modes_find(&order->modes, &order->time);
}

static void init_other(Order *order, const Order *other)
{
    for (size_t stage = 0; stage <= other->stages; stage++) {
        double basis[MOST_STAGES + 1];
        rule_basis(&order->time, other->time.node[stage], basis);
        for (size_t m = 0; m <= order->stages; m++)
            order->other_time[m][stage] = basis[m];
    }
    for (size_t j = 0; j < other->n; j++)
        rule_basis(&order->space, other->space.node[j], order->other_space[j]);
}

Track track_through(const Method *method, Field field, const double *displacements)
{
    Track track;
    for (size_t k = 0; k < TRACK_NODES; k++)
        track.mean[k] = dot(method->order[field].to_track[k] + 1, displacements, method->order[field].stages);
    return track;
}

Track track_smoothed(const Method *method, const Track *track)
{
    const Order *order = &method->order[CHECK];
    double displacements[MOST_STAGES];
    for (size_t stage = 1; stage <= order->stages; stage++)
        displacements[stage - 1] = dot(order->shift[stage], track->mean, TRACK_NODES);
    return track_through(method, CHECK, displacements);
}

void method_init(Method *method, double tol, bool steady)
{
    size_t n = tol > 3e-5 ? 9 : tol > 3e-8 ? 11 : 13, stages = steady ? 1 : (n + 1) / 2;
    method->isa = isa_choose();
    method->kernels = ISA_SELECT(method->isa, dense_kernels);
    rule_gauss(&method->track_rule, TRACK_NODES);
    for (size_t k = 0; k < TRACK_NODES; k++)
        for (size_t j = 0; j < TRACK_NODES; j++)
            method->by_pace[j].mean[k] = method->track_rule.mean[k][j];
    order_init(&method->order[MAIN], n, stages, &method->track_rule);
    order_init(&method->order[CHECK], n - 2, steady ? 1 : stages - 1, &method->track_rule);
    init_other(&method->order[MAIN], &method->order[CHECK]);
    init_other(&method->order[CHECK], &method->order[MAIN]);
    method->order[SHARED] = method->order[CHECK];
}
