/* The parts of a superposed solution, u = base + the sum over the inputs of the integral of U(s, t - tau)
 * dg(tau). docs/methods/superposition.md describes the method. */
#pragma once

#include "schemes/adaptive/control/direct.h"
#include "schemes/adaptive/equation/split.h"
#include "schemes/adaptive/superposed/station.h"

/* A problem with short data, and its solution. */
typedef struct {
    Variant variant;
    Direct direct;
    double tol, next_tol; /* of that solution, and for the next round */
} Part;

/* An input, and the response U to a unit step in it. */
typedef struct {
    Signal signal;
    Tree tree;
    Part step;
    double s; /* where it acts */
    LIST(Station) stations;
} Response;

/* Of one species. */
typedef struct {
    double largest, mean; /* lower bounds on the largest abs(u), and on the largest mean of it */
    double floor;         /* errors are never measured against less than this */
    double quadrature;    /* the error allowed in each integral */
} Sizes;

typedef struct {
    const Equation *equation; /* of the whole problem */
    double tol;
    bool checked;
    Observer observer;
    Part base;
    Response *response;
    size_t responses, rounds;
    Sizes sizes[MOST_SPECIES];
    double added[MOST_SPECIES]; /* what the integrals add to the base's error */
    Numbers times;              /* of the levels */
} Superposition;

static inline const Pass *part_pass(const Part *part) { return &part->direct.best.pass; }
static inline const History *part_history(const Part *part) { return &part_pass(part)->accepted.history; }
static inline const Method *part_method(const Part *part) { return &part->direct.plan.method; }

static inline const StoredSlab *part_slab(const Part *part, double t)
{
    return &part_history(part)->slabs.item[history_find(part_history(part), t)];
}

static inline StoredSlab part_field(const Part *part, Field field, double t)
{
    return stored_field(part_slab(part, t), field);
}

static inline double part_largest(const Part *part, size_t species)
{
    return part_pass(part)->accepted.totals[species].largest;
}

static inline SlabError part_error(const Part *part, size_t slab, size_t species)
{
    return part_history(part)->errors.item[slab * part->variant.problem.species_count + species];
}

/* A bound on abs(u - base). */
static inline double superposition_reach(const Superposition *sum, size_t species)
{
    double reach = 0;
    for (const Response *each = sum->response; each < sum->response + sum->responses; each++)
        reach += interval_size(each->signal.range) * part_largest(&each->step, species);
    return reach;
}

/* The relative error to which U_s is integrated. It is well below tol, unless rounding forbids that. */
static inline double superposition_slope_precision(const Superposition *sum)
{
    return larger(1e-9, sum->tol / 20);
}
