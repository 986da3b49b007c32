/* One singular part, I(t) (jump psi0 + kink(t) psi1). It lies behind a front that follows the flow. */
#pragma once

#include "problem/survey.h"

/* Some places at one time, with the coefficients there. */
typedef struct {
    double t;
    size_t count;
    const double *s, *a, *b;
} FrontRow;

/* The slopes of a and b on the path are taken to be constant over each of this many equal times. */
enum { FRONT_PANELS = 256 };

/* At the start of one such time. */
typedef struct {
    double spread, kink; /* the front is 2 sqrt(eps spread) wide */
    double a_slope, b_slope;
    double a, b; /* in the middle of it */
} FrontPanel;

/* A function that is given the time since the front's start. */
typedef struct {
    Function function;
    const Function *original;
    double start;
} Shifted;

/* The caller sets the first seven fields. x = sign (s - origin) is the distance from the wall, or from the
 * jump. */
typedef struct {
    const Problem *problem;
    double start, origin, sign;
    bool at_wall;
    double jump, kink; /* at the start, the singular part is jump - kink x where x < 0 */
    Shifted a, b;
    Path path;
    FrontPanel panel[FRONT_PANELS];
} Front;

/* The front must stay where it is in memory, until its path is freed. */
bool front_follow(Front *front, Error *error);

/* Whether a and b on the path are still what they were, near t. */
bool front_is_unchanged(const Front *front, double t, bool *unchanged, Error *error);

/* A front at one time, in x. Each rate is a derivative in t. */
typedef struct {
    const Front *front;
    double at, width, per_width, decay, kink;
    double widening; /* the width's rate, over the width */
    double kink_rate;
    double speed, decay_rate; /* the second is over the decay; front_sample sets both */
} FrontState;

/* It gives false until the front has started. */
bool front_state(const Front *front, double t, FrontState *state);
bool front_sample(FrontState *state, double t, Error *error);

/* A function, and its derivatives. */
typedef struct {
    double value, rate, slope, bend;
} Jet;

/* Adds the singular part, or its slope. */
void front_add(const FrontState *state, const double *s, size_t count, bool slope, double *values);

/* Takes from f what the equation's operator makes of it. The state must have been sampled. */
void front_add_source(const FrontState *state, const FrontRow *row, double *f);
