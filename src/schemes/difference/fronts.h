/* The singular parts of all jumps and kinks in phi and in the boundary values, for the paper's equation on a
 * mesh that stays. docs/methods/first-order.md gives the formulas. */
#pragma once

#include "schemes/difference/front.h"

/* It starts zeroed, which is no fronts. */
typedef struct {
    const Problem *problem;
    Front *front;
    size_t count;
} Fronts;

/* u is given at both ends, and the flow has one direction, or there is none. */
bool fronts_create(Fronts *fronts, const Problem *problem, const Survey *survey, Error *error);
void fronts_free(Fronts *fronts);

/* Fails if a hook has changed a or b on the path of a front. */
bool fronts_check(const Fronts *fronts, double t, Error *error);

/* A place within rounding of a jump in phi becomes that of the jump. */
double fronts_snap_place(const Fronts *fronts, double s);

/* A time within rounding of a jump in a boundary value becomes one just before it. */
double fronts_snap_time(const Fronts *fronts, double t);

/* The sum of the singular parts at t = 0. On a jump it is the mean of the two sides. */
double fronts_initial(const Fronts *fronts, double s);

/* Adds that sum, or its slope, at a later time. */
void fronts_add(const Fronts *fronts, double t, const double *s, size_t count, bool slope, double *values);

/* Takes from f what the equation's operator makes of the sum. */
bool fronts_add_source(const Fronts *fronts, const FrontRow *row, double *f, Error *error);

/* Where a front is, and how wide. It gives false before the front starts. */
bool fronts_locate(const Fronts *fronts, size_t number, double t, double *at, double *width);
