/* The tables of the discretisation, which do not depend on the problem. */
#pragma once

#include "numerics/dense.h"
#include "numerics/lanes.h"
#include "numerics/rule.h"
#include "problem/problem.h"
#include "schemes/adaptive/basis/modes.h"

/* Tables that multiply Lanes have their rows padded with zeros. */
enum { MOST_NODES = 13, PADDED_NODES = 16, MOST_STAGES = LANE_COUNT - 1, TRACK_NODES = 12 };

/* A vertex's displacement in a slab is theta times the polynomial through these, at the track rule's nodes.
 */
typedef struct {
    double mean[TRACK_NODES];
} Track;

/* A degree in space and a number of stages in time. */
typedef struct {
    size_t n, stages;
    Rule space, time;
    double edge[2][MOST_NODES], edge_slope[2][MOST_NODES]; /* nodal values to those at an end, by Side */
    double penalty;
    Lanes shifts[TRACK_NODES], paces[TRACK_NODES]; /* `shift` and `pace` with the stages in lanes */
    /* Nodal values to the slopes at the nodes, then to the values and the slopes at the two ends. */
    double derive[PADDED_NODES + 4][MOST_NODES];
    double weak[PADDED_NODES]
               [MOST_NODES]; /* [j][q]: the weight of node q times the slope of basis function j there */
    double at_ends[PADDED_NODES][4]; /* each basis function's values at the two ends, then its slopes */
    Lanes in_time[2][MOST_STAGES +
                     1]; /* the weight of each time node in d/dtheta at the stages; then if newborn */
    /* The unit matrix and `derive`, with their columns in lanes. */
    Lanes unit[2][PADDED_NODES], unit_derived[2][PADDED_NODES + 4];
    Modes modes;
    double shift[MOST_STAGES + 1][TRACK_NODES]; /* a Track to its displacement at each time node */
    double pace[MOST_STAGES + 1][TRACK_NODES];  /* and to the derivative of that in theta */
    double stage_weight[MOST_STAGES + 1];       /* of Radau's quadrature */
    /* A newborn cell has no past, so its polynomial in time is the one through the stages alone. */
    double from_stages[MOST_STAGES + 1], newborn_top[MOST_STAGES + 1];
    double to_track[TRACK_NODES][MOST_STAGES + 1]; /* displacements at the time nodes to a Track */
    double top[MOST_STAGES + 1];                   /* values in time to the last Legendre coefficient */
    /* MAIN's basis at each of CHECK's nodes, or CHECK's at each of MAIN's. */
    Lanes other_time[MOST_STAGES + 1]; /* the lanes are the other's time nodes, from 0 */
    double other_space[PADDED_NODES][MOST_NODES];
} Order;

/* Three functions are marched on the same mesh. MAIN is reported, and its distance from CHECK, of lower
 * order, is the estimate. SHARED solves the error equation, which has no data, from the errors that those two
 * have in common: it shows how far they grow. */
typedef enum { MAIN, CHECK, SHARED, FIELDS } Field;

typedef struct {
    Isa isa;
    const DenseKernels *kernels;
    Rule track_rule;
    Track by_pace[TRACK_NODES]; /* the track for a derivative in theta of 1 at each node of that rule */
    Order order[FIELDS];
} Method;

/* A cell's value at one end. A constant gives itself, to the bit. */
static inline double order_edge(const Order *order, const double *u, Side side)
{
    double sum = 0;
    for (size_t j = 1; j < order->n; j++)
        sum += order->edge[side][j] * (u[j] - u[0]);
    return u[0] + sum;
}

/* MAIN's value at node j of either order, likewise. */
static inline double main_at_node(const Order *main, const Order *order, const double *u, size_t j)
{
    double sum = 0;
    for (size_t k = 1; order != main && k < main->n; k++)
        sum += main->other_space[j][k] * (u[k] - u[0]);
    return order == main ? u[j] : u[0] + sum;
}

/* A track's displacement at the end of the slab. */
static inline double track_shift(const Method *method, const Track *track)
{
    return dot(method->order[MAIN].shift[method->order[MAIN].stages], track->mean, TRACK_NODES);
}

static inline void track_add(Track *restrict track, double factor, const Track *other)
{
#pragma GCC unroll 12
    for (size_t k = 0; k < TRACK_NODES; k++)
        track->mean[k] += factor * other->mean[k];
}

/* Adds a displacement that grows evenly with theta. */
static inline void track_extend(Track *track, double distance)
{
    for (size_t k = 0; k < TRACK_NODES; k++)
        track->mean[k] += distance;
}

/* The polynomial through 0 at the start, and these displacements at the stages of a field. */
Track track_through(const Method *method, Field field, const double *displacements);

/* The track through the same places at CHECK's stages. MAIN's quadrature is exact for it, so it loses no
 * mass. */
Track track_smoothed(const Method *method, const Track *track);

/* The tighter the tolerance, the higher the orders. A steady problem has one stage. */
void method_init(Method *method, double tol, bool steady);
