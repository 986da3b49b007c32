/* Where a function of the solution jumps, bends or peaks. Each such feature lies at a fixed value, a
 * threshold, of some switching function (Hairer, Norsett and Wanner, section II.6). That is often u itself,
 * and otherwise something like A - B or u - m(s, t). */
#pragma once

#include "problem/nonlinear/state.h"

typedef enum {
    KNOT, /* a few samples show all that happens between two of these */
    KINK,
    JUMP,
} ThresholdKind;

typedef struct {
    double at;
    ThresholdKind kind;
    int side;    /* of a jump: 1 if the value at the threshold is that from below, and -1 otherwise */
    double rise; /* how much the function varies from here to the next threshold */
} Threshold;

typedef LIST(Threshold) Thresholds;

typedef struct {
    const Function *full;
    size_t slot;     /* from 1, if it is that input; otherwise 0 */
    Program program; /* which then computes it */
    const ProgramKernels *kernels;
    Thresholds thresholds; /* increasing */
    Numbers jumps;         /* those of that kind */
    Interval covered;      /* outside this, the thresholds were too many to list */
    double unit;           /* how much it changes when its inputs change by the size of their data */
} Switching;

typedef LIST(Switching) Switchings;

void switchings_free(Switchings *switchings);

/* Its values along a row in s, whose inputs are those of the full function. */
void switching_run(const Switching *switching, const Row *row, double *values);

/* The same at a state. */
void switching_sample(const Switching *switching, const Row *row, const State *state, double *values);

/* Gives its value at one point, and its derivative in each slot and then in s. */
double switching_gradient(const Switching *switching, double s, double t, const double *inputs,
                          double *gradient);

/* The slot that moves it most, by that gradient. */
size_t switching_lever(const Switching *switching, const double *gradient);

/* The first threshold above x; the count if there is none. */
size_t switching_above(const Switching *switching, double x);

/* The `side` of the jump at this threshold. */
static inline int switching_side(const Switching *switching, double at)
{
    return switching->thresholds.item[switching_above(switching, at) - 1].side;
}

/* Whether a range holds a kink or a jump, or meets a piece between two knots that is narrower than `narrow`.
 */
bool switching_has_feature(const Switching *switching, Interval range, double narrow);
