/* What the elementary functions do over an interval. */
#pragma once

#include "expr/program.h"
#include "numerics/interval.h"

typedef struct {
    Interval range, slope;
    double value;  /* at the point that was given */
    bool resolved; /* the interval is so short that a few samples show all that the function does on it */
} Image;

/* For the operations of one operand from `exp` to `erfcx`, and `sqrt`. `at` is a point of x. */
Image elementary_image(Operation operation, Interval x, double at);

/* Whether x^y is a polynomial that a few samples show. */
bool power_is_low_degree(double y);

/* Of x^y, for a constant y. */
Image power_image(Interval x, double y, double at);

/* Whether the sizes in x differ by so little that 1 / x is resolved. */
bool is_even_sized(Interval x);
