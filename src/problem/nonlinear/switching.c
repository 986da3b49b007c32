#include "problem/nonlinear/switching.h"

#include "problem/nonlinear/batch.h"

#include <stdlib.h>
#include <string.h>

/* Of the differences that give a gradient, as a fraction of the size of an input or of the domain. */
static const double STEP = 1e-6;

void switchings_free(Switchings *switchings)
{
    for (Switching *each = switchings->item; each < switchings->item + switchings->count; each++) {
        free((void *)each->program.code);
        free(each->thresholds.item);
        free(each->jumps.item);
    }
    free(switchings->item);
    *switchings = (Switchings){0};
}

void switching_run(const Switching *switching, const Row *row, double *values)
{
    if (switching->slot)
        memcpy(values, row->inputs[switching->slot - 1], row->count * sizeof *values);
    else
        switching->kernels->run(&switching->program, row, values);
}

void switching_sample(const Switching *switching, const Row *row, const State *state, double *values)
{
    const Function *full = switching->full;
    double typical[BATCH_VALUES];
    const double *inputs[MOST_INPUTS];
    for (size_t start = 0, count; start < row->count; start += count) {
        count = size_min(batch_room(full), row->count - start);
        for (size_t slot = 0; slot < full->slots; slot++) {
            const double *given = state->u[full->input[slot]];
            for (size_t j = 0; !given && j < count; j++)
                typical[slot * count + j] = full->typical[slot];
            inputs[slot] = given ? given + start : typical + slot * count;
        }
        switching_run(switching, &(Row){ALONG_S, row->at + start, count, row->other, inputs, true},
                      values + start);
    }
}

double switching_gradient(const Switching *switching, double s, double t, const double *inputs,
                          double *gradient)
{
    const Function *full = switching->full;
    if (switching->slot) {
        memset(gradient, 0, (full->slots + 1) * sizeof *gradient);
        gradient[switching->slot - 1] = 1;
        return inputs[switching->slot - 1];
    }
    double x[MOST_INPUTS + 1], value, moved;
    const double *pointers[MOST_INPUTS];
    for (size_t slot = 0; slot < full->slots; slot++) {
        x[slot] = inputs[slot];
        pointers[slot] = &x[slot];
    }
    x[full->slots] = s;
    Row row = {ALONG_S, &x[full->slots], 1, t, pointers, true};
    switching_run(switching, &row, &value);
    for (size_t slot = 0; slot <= full->slots; slot++) {
        double old = x[slot];
        x[slot] += STEP * (slot < full->slots ? full->size[slot] + fabs(old) : 1e-2 * fabs(s) + 1e-20);
        switching_run(switching, &row, &moved);
        gradient[slot] = isfinite(moved) ? (moved - value) / (x[slot] - old) : 0;
        x[slot] = old;
    }
    return value;
}

size_t switching_lever(const Switching *switching, const double *gradient)
{
    const double *size = switching->full->size;
    size_t lever = 0;
    for (size_t slot = 1; slot < switching->full->slots; slot++)
        lever = fabs(gradient[slot]) * size[slot] > fabs(gradient[lever]) * size[lever] ? slot : lever;
    return lever;
}

size_t switching_above(const Switching *switching, double x)
{
    size_t low = 0, high = switching->thresholds.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (switching->thresholds.item[middle].at <= x)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool switching_has_feature(const Switching *switching, Interval range, double narrow)
{
    const Threshold *threshold = switching->thresholds.item;
    for (size_t i = switching_above(switching, range.from); i < switching->thresholds.count; i++) {
        if (i > 0 && threshold[i].at - threshold[i - 1].at < narrow && threshold[i - 1].rise > 0)
            return true;
        if (threshold[i].at > range.to || threshold[i].kind != KNOT)
            return threshold[i].at <= range.to;
    }
    return false;
}
