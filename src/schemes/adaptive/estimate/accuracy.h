/* What the adaptive scheme says of its own solution. */
#pragma once

#include "numerics/interval.h"

#include <stdbool.h>
#include <stddef.h>

/* Errors below this are underflow. */
static const double NO_ERROR = 1e-280;

/* The last stretches of vertical tips, which the rest of the estimate leaves out. */
typedef struct {
    double length, error; /* the first is 0 if there is none */
} TipError;

/* Of one species. At each time, errors are measured against the largest abs(u) then, or against `mean` if
 * that is more. */
typedef struct {
    double estimate;      /* of the largest error in u; infinite if there is none */
    double relative;      /* the largest of the estimate over what it is measured against */
    double largest, mean; /* the largest abs(u), and the largest mean of it over the domain */
    bool met;             /* estimate <= tol * largest */
    Interval short_times; /* where `relative` is above tol; empty if it is not */
    double short_error;   /* the largest estimate at those times */
    TipError tip;         /* the most at any time */
} Accuracy;

Accuracy accuracy_start(double largest, double mean);

/* Keeps the sizes, and says that there is no estimate. */
Accuracy accuracy_unknown(const Accuracy *accuracy);

/* Takes in some times, with the estimate there and the least that the largest abs(u) is. */
void accuracy_add(Accuracy *accuracy, Interval times, double error, double size, double tol);

/* Amounts of one species since t = 0; for a steady problem, rates. */
typedef struct {
    double initial, gained, in, out, made, lost;
} MassBalance;
