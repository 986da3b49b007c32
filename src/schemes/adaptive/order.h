/* The tables of one discretisation: a degree in space and a number of stages in time. */
#pragma once

#include "numerics/rule.h"

enum { MOST_NODES = 13, MOST_STAGES = 7, TRACK_NODES = 12 };

/* A vertex's displacement in a slab is theta times the polynomial through these, at the track rule's nodes.
 */
typedef struct {
    double mean[TRACK_NODES];
} Track;

typedef struct {
    size_t n, stages;
    Rule space, time;
    double edge[2][MOST_NODES], edge_slope[2][MOST_NODES]; /* nodal values to those at an end, by Side */
    double penalty;
    double stiffness[MOST_NODES][MOST_NODES];   /* of -u'' with the interior penalty terms */
    double shift[MOST_STAGES + 1][TRACK_NODES]; /* a Track to its displacement at each time node */
    double pace[MOST_STAGES + 1][TRACK_NODES];  /* and to the derivative of that in theta */
    double top[MOST_STAGES + 1];                /* values in time to the last Legendre coefficient */
} Order;

void order_init(Order *order, size_t n, size_t stages, const Rule *track_rule);
