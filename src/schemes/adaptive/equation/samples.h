/* The data at the nodes of a slab. */
#pragma once

#include "schemes/adaptive/equation/equation.h"

/* One field of one species in one cell. */
typedef struct {
    double u[MOST_STAGES + 1][MOST_NODES]; /* by time node and space node */
    double trace[MOST_STAGES + 1];         /* u at the left vertex, by time node */
} Stages;

/* A cell at one stage. */
typedef struct {
    Place left;
    double width, speed; /* of its left vertex */
} Shape;

/* For one order. It starts zeroed, and may be filled again. */
typedef struct {
    const Equation *equation;
    Slab slab;
    const Order *order;
    const Extent *extent;
    size_t row_length;  /* each cell's nodes, then each cell's two ends */
    LIST(Shape) shapes; /* by stage and vertex */
    Numbers values;
    /* By stage, species and term. Each is multiplied by the area, and k by eps too. One that depends on the
     * solution is followed by its derivatives. */
    const double *row[MOST_STAGES + 1][MOST_SPECIES][TERMS];
    const double
        *gradient[MOST_STAGES + 1][MOST_SPECIES][TERMS]; /* in s, if there are groups and it is not 0 */
    const double *s[MOST_STAGES + 1], *area[MOST_STAGES + 1];
    const double *u[MOST_STAGES + 1][MOST_SPECIES]; /* if any term depends on it; at the ends, the traces */
    DomainError domain_error;
    /* Of the conditions, by Side. After g come its derivatives. */
    double part[MOST_STAGES + 1][MOST_SPECIES][2][PARTS + MOST_SPECIES];
    Numbers sources; /* the rates, by stage, species and vertex */
} Samples;

/* `state` is the guess at the solution, by cell and species. */
bool samples_take(Samples *samples, const Equation *equation, const Slab *slab, const Order *order,
                  const Extent *extent, const Stages *state, Error *error);
void samples_free(Samples *samples);

static inline const Shape *samples_shape(const Samples *samples, size_t stage, size_t i)
{
    return &samples->shapes.item[(stage - 1) * (samples->slab.cells + 1) + i];
}

/* dtheta/dt; 0 if the problem is steady. */
static inline double samples_inverse_rate(const Samples *samples, size_t stage)
{
    return samples->equation->problem->steady
               ? 0
               : 1 / span_rate(samples->slab.span, samples->order->time.node[stage]);
}

static inline size_t samples_source_index(const Samples *samples, size_t stage, size_t species, size_t i)
{
    return ((stage - 1) * samples->slab.species + species) * (samples->slab.cells + 1) + i;
}

/* Where in a row one end of cell i is. */
static inline size_t samples_end(const Samples *samples, size_t i, Side side)
{
    return samples->slab.cells * samples->order->n + 2 * i + side;
}

/* A term's derivative in another species. */
static inline double samples_derivative_at(const Samples *samples, size_t stage, size_t species, Term term,
                                           size_t other, size_t at)
{
    size_t slot = nonlinear_slot(samples->equation->problem->species[species].term[term].full, other);
    return slot ? samples->row[stage][species][term][slot * samples->row_length + at] : 0;
}

/* How much faster than v the flux v u carries a change in another species. */
static inline double samples_drift(const Samples *samples, size_t stage, size_t species, size_t other,
                                   size_t at)
{
    double derivative = samples_derivative_at(samples, stage, species, TERM_V, other, at);
    return derivative != 0 ? samples->u[stage][species][at] * derivative : 0;
}

/* How many times more a change in u may weigh in cell i than it typically does, where c grows without bound;
 * at least 1. */
double samples_capacity_ratio(const Samples *samples, size_t stage, size_t species, size_t i);
