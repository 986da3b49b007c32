#include "problem/nonlinear/ramps.h"

#include <float.h>

/* No ramp is narrower than this many roundings of its threshold. A switching function that is computed has
 * more rounding of its own, and the foot of its ramp is sampled this fraction of the width early. */
static const double ROUNDINGS = 16, COMPUTED_ROUNDINGS = 1e3, EARLY = 0.05;

/* No ramp is wider than this, in units. */
static const double WIDEST = 1e-4;

double ramp_width(const Switching *switching, double x, double fraction, double room)
{
    double rounding =
        DBL_EPSILON * (switching->slot ? ROUNDINGS * fabs(x) : COMPUTED_ROUNDINGS * switching->unit);
    return larger(fraction * smaller(1, room) * switching->unit, rounding);
}

void ramps_avoid(Switching *switching, const double *values, size_t count)
{
    for (size_t k = 0; k < switching->jumps.count; k++) {
        double *at = &switching->jumps.item[k];
        Threshold *jump = &switching->thresholds.item[switching_above(switching, *at) - 1];
        size_t near[2] = {0, 0};
        for (size_t j = 0; j < count; j++)
            near[(values[j] - *at) * jump->side > 0] += fabs(values[j] - *at) < WIDEST * switching->unit;
        if (near[1] <= near[0] + 1)
            continue;
        /* The value at the threshold must be the one from the side of the data. */
        jump->at = *at = *at == 0 ? jump->side * DBL_MIN : nextafter(*at, copysign(INFINITY, jump->side));
        jump->side = -jump->side;
    }
}

/* The two jumps that are nearest to a point. Distances are in units. */
typedef struct {
    double first, second;
    const Switching *switching;
    double x, at; /* the switching function, and its threshold */
} Nearest;

static void meet(Nearest *nearest, const Switching *switching, double x)
{
    const Numbers *jumps = &switching->jumps;
    size_t before = jumps->count > 1 ? interval_find(jumps->item, jumps->count, x) : 0;
    for (size_t i = before ? before - 1 : 0; i < size_min(before + 3, jumps->count); i++) {
        double distance = fabs(x - jumps->item[i]) / switching->unit;
        if (distance < nearest->first)
            *nearest = (Nearest){distance, nearest->first, switching, x, jumps->item[i]};
        else
            nearest->second = smaller(distance, nearest->second);
    }
}

static void find_nearest(const Switchings *switchings, const Row *row, Nearest *nearest)
{
    double x[BATCH];
    for (size_t j = 0; j < row->count; j++)
        nearest[j] = (Nearest){.first = INFINITY, .second = INFINITY};
    for (const Switching *each = switchings->item; each < switchings->item + switchings->count; each++) {
        if (each->jumps.count)
            switching_run(each, row, x);
        for (size_t j = 0; each->jumps.count && j < row->count; j++)
            meet(&nearest[j], each, x[j]);
    }
}

double ramp_room(const Switchings *switchings, double s, double t, const double *inputs)
{
    const double *pointers[MOST_INPUTS];
    for (size_t slot = 0; slot < switchings->item->full->slots; slot++)
        pointers[slot] = &inputs[slot];
    Nearest nearest;
    find_nearest(switchings, &(Row){ALONG_S, &s, 1, t, pointers, true}, &nearest);
    return nearest.second - nearest.first;
}

/* Replaces the results at point j by those on the line from the foot of the ramp to its top. `width` has the
 * sign of the side. */
static bool climb(Batch *batch, size_t j, const Nearest *nearest, double width)
{
    const Function *full = batch->full;
    const Switching *switching = nearest->switching;
    double inputs[MOST_INPUTS], gradient[MOST_INPUTS + 1], s = batch->row.at[j];
    Batch ends;
    batch_start(&ends, full, batch->term, batch->state,
                &(Row){.at = (double[]){s, s}, .count = 2, .other = batch->row.other}, batch->error);
    for (size_t slot = 0; slot < full->slots; slot++)
        inputs[slot] = batch_input(&ends, slot)[0] = batch_input(&ends, slot)[1] = batch->inputs[slot][j];
    switching_gradient(switching, s, batch->row.other, inputs, gradient);
    size_t lever = switching_lever(switching, gradient);
    double *moved = batch_input(&ends, lever), height = (nearest->x - nearest->at) / width;
    if (gradient[lever] == 0)
        return true;
    moved[0] = switching->slot ? nearest->at : inputs[lever] - (height + EARLY) * width / gradient[lever];
    moved[1] = inputs[lever] + (1 - height) * width / gradient[lever];
    if (!batch_sample(&ends))
        return false;
    const double *by_lever = batch_derivative(&ends, lever);
    double late = batch->term == TERM_STORAGE && switching->slot ? RAMP_START : 0,
           onward = late ? by_lever[0] * width : 0,
           rise = height < late ? onward : (ends.results[1] - ends.results[0] - late * onward) / (1 - late);
    batch->results[j] = ends.results[0] + late * onward + (height - late) * rise;
    height = larger(0, height - late) / (1 - late);
    for (size_t slot = 0; slot < full->slots; slot++) {
        const double *own = batch_derivative(&ends, slot);
        double slide = gradient[slot] / gradient[lever];
        batch_derivative(batch, slot)[j] = rise * gradient[slot] / width +
                                           (1 - height) * (own[0] - slide * by_lever[0]) +
                                           height * (own[1] - slide * by_lever[1]);
    }
    return true;
}

bool ramps_sample(Batch *batch, const Switchings *switchings, double fraction)
{
    bool jumps = false;
    for (size_t k = 0; k < switchings->count; k++)
        jumps |= switchings->item[k].jumps.count > 0;
    if (!batch_sample(batch))
        return false;
    if (!jumps)
        return true;
    Nearest nearest[BATCH];
    find_nearest(switchings, &batch->row, nearest);
    for (size_t j = 0; j < batch->row.count; j++) {
        const Nearest *near = &nearest[j];
        if (!near->switching)
            continue;
        double width = ramp_width(near->switching, near->at, fraction, near->second);
        if (!(fabs(near->x - near->at) < width))
            continue;
        width *= switching_side(near->switching, near->at);
        /* A ramp of a few roundings must end on a double, or Newton's method could stall short of its end. */
        width = (near->at + width) - near->at;
        double height = (near->x - near->at) / width;
        if (height > 0 && height < 1 && !climb(batch, j, near, width))
            return false;
    }
    return true;
}
