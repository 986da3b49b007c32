/* A polynomial on one cell of a slab, by its values at the time nodes and the space nodes. */
#pragma once

#include "schemes/adaptive/basis/method.h"

typedef double Patch[MOST_STAGES + 1][MOST_NODES];
enum { PATCH_SIZE = sizeof(Patch) / sizeof(double) };

/* The rule whose nodes a line has: one across the cell at some theta, or through the slab at some x. */
static inline const Rule *patch_rule(const Order *order, Axis axis)
{
    return axis == ALONG_S ? &order->space : &order->time;
}

/* Gives the values at the nodes of a line. */
void patch_section(const Order *order, const double *patch, Axis axis, double other, double *values);

/* An interval that holds all its values. It is quick, and several times too wide. */
Interval patch_bound(const Order *order, const double *patch);

/* The least value, or with the sign -1 the least of its negative; and where that is, by Axis. */
double patch_extreme(const Order *order, const double *patch, double sign, double *place);
