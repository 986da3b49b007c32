/* Here the lanes are the time nodes, with the start of the slab in lane 0. */
#include "schemes/adaptive/slab/transfer.h"

#include "numerics/lanes_simd.h"

/* Gives u less `base` at the other order's nodes. A constant gives exact zeros. */
static void interpolate(const Order *order, const Order *other, const Stages *field, double base,
                        Lanes result[PADDED_NODES])
{
    Lanes in_time[MOST_NODES];
    for (size_t j = 0; j < order->n; j++) {
        Vec sum[LANE_COUNT / LANES] = {0};
        for (size_t m = 0; m <= order->stages; m++)
            EACH_PART sum[part / LANES] += (field->u[m][j] - base) * PART(order->other_time[m]);
        EACH_PART PART(in_time[j]) = sum[part / LANES];
    }
    lanes_multiply(order->other_space[0], MOST_NODES, other->n, order->n, in_time, false, result);
}

/* The traces have no value at the start, so their polynomial is the one through the stages. */
static void lower(const Method *method, const Stages *main, Stages *check)
{
    const Order *from = &method->order[MAIN], *to = &method->order[CHECK];
    double base = main->u[1][0];
    Lanes u[PADDED_NODES], trace = {0};
    interpolate(from, to, main, base, u);
    for (size_t m = 2; m <= from->stages; m++)
        EACH_PART PART(trace) +=
            (PART(from->other_time[m]) + from->from_stages[m] * PART(from->other_time[0])) *
            (main->trace[m] - main->trace[1]);
    for (size_t stage = 1; stage <= to->stages; stage++) {
        for (size_t j = 0; j < to->n; j++)
            check->u[stage][j] = base + u[j][stage];
        check->trace[stage] = main->trace[1] + trace[stage];
    }
}

static double distance(const Method *method, const Stages *main, const Stages *check)
{
    const Order *order = &method->order[MAIN];
    const double *rows[LANE_COUNT];
    double base = main->u[1][0], worst = 0;
    Lanes other[PADDED_NODES], largest, sum;
    interpolate(&method->order[CHECK], order, check, base, other);
    for (size_t lane = 0; lane < LANE_COUNT; lane++)
        rows[lane] = main->u[size_min(lane, order->stages)];
    EACH_PART
    {
        Vec most = vec_all(0), left = most, right = most;
        for (size_t j = 0; j < order->n; j++) {
            Vec gap = (vec_gather(rows + part, j) - base) - PART(other[j]);
            most = vec_max(most, vec_abs(gap));
            left += order->edge[LEFT][j] * gap;
            right += order->edge[RIGHT][j] * gap;
        }
        PART(largest) = vec_max(most, vec_max(vec_abs(left), vec_abs(right)));
        PART(sum) = left;
    }
    for (size_t lane = 0; lane <= order->stages; lane++)
        worst = isnan(sum[lane]) || isinf(worst) ? INFINITY : larger(worst, largest[lane]);
    return worst;
}

const TransferKernels KERNEL(transfer_kernels) = {lower, distance};
