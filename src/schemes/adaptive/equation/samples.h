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

/* One species at one stage. A row has each cell's nodes, and then each cell's two ends. */
typedef struct {
    /* Each is multiplied by the area, and k by eps too. One that depends on the solution is followed by its
     * derivatives. What the flux owes to the species' own slope is moved into k. */
    double *term[TERMS];
    const double *capacity; /* c and the storage's derivative; never quite 0 */
    /* If there are groups, and it is not 0: the derivative of each term in s, and through the slopes in the
     * width. */
    const double *gradient[TERMS], *stretch[TERMS];
    const double *u, *slope; /* if any term depends on them. At the ends, u is the trace */
    /* Of the conditions, by Side: */
    double part[2][PARTS];
    const double *by_g[2]; /* g, and then its derivatives, if it has any */
    size_t given_at[2];    /* where in a row they hold */
    double g_stretch[2];   /* the derivative of g in the width of that cell, through the slopes */
    double fed[2];         /* what a feed's flux is more than (a + v) g */
} SpeciesRows;

/* For one order. It starts zeroed, and may be filled again. */
typedef struct {
    const Equation *equation;
    Slab slab;
    const Order *order;
    const Extent *extent;
    size_t row_length;
    bool marked;        /* some vertex is */
    LIST(Shape) shapes; /* by stage and vertex */
    Numbers values;
    LIST(SpeciesRows) rows;
    /* By stage and species. At the start of the slab there is only the storage, at the nodes. */
    SpeciesRows *of[MOST_STAGES + 1];
    const double *s[MOST_STAGES + 1], *area[MOST_STAGES + 1];
    const double *delayed[MOST_STAGES + 1][MOST_PROBES];
    /* At the ends of the cells: the share of the cell's own u, beside the trace, in what a and c are given,
     * and in what the other terms are. */
    const double *own_share[MOST_STAGES + 1][2];
    Numbers
        usual; /* by cell and species, if it has a storage: the capacity's mean over the range of the data */
    DomainError domain_error;
    Numbers sources; /* the rates, by stage, species and vertex */
} Samples;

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

/* The cell to which a place in a row belongs. */
static inline size_t samples_cell(const Samples *samples, size_t at)
{
    size_t nodes = samples->slab.cells * samples->order->n;
    return at < nodes ? at / samples->order->n : (at - nodes) / 2;
}

/* The row of a term's derivative in one input, or NULL. */
static inline double *samples_derivative(const Samples *samples, size_t stage, size_t species, Term term,
                                         size_t input)
{
    size_t slot = nonlinear_slot(equation_full(samples->equation, species, term), input);
    return slot ? samples->of[stage][species].term[term] + slot * samples->row_length : NULL;
}

static inline double samples_derivative_at(const Samples *samples, size_t stage, size_t species, Term term,
                                           size_t input, size_t at)
{
    const double *row = samples_derivative(samples, stage, species, term, input);
    return row ? row[at] : 0;
}

/* How much faster than v the flux carries a change in another species. */
static inline double samples_drift(const Samples *samples, size_t stage, size_t species, size_t other,
                                   size_t at)
{
    double derivative = samples_derivative_at(samples, stage, species, TERM_V, other, at);
    return (derivative != 0 ? samples->of[stage][species].u[at] * derivative : 0) +
           samples_derivative_at(samples, stage, species, TERM_FLUX, other, at);
}

/* What a, b and f add to a, by depending on the slope. */
static inline double samples_slope_speed(const Samples *samples, size_t stage, size_t species, size_t at)
{
    const SpeciesRows *own = &samples->of[stage][species];
    size_t slope = SLOPE_INPUTS + species;
    return samples->equation->slopes[species] >> species & 1
               ? own->slope[at] * samples_derivative_at(samples, stage, species, TERM_A, slope, at) +
                     own->u[at] * samples_derivative_at(samples, stage, species, TERM_B, slope, at) -
                     samples_derivative_at(samples, stage, species, TERM_F, slope, at)
               : 0;
}

static inline double samples_usual_capacity(const Samples *samples, size_t i, size_t species)
{
    return samples->equation->storing >> species & 1
               ? samples->usual.item[i * samples->slab.species + species]
               : equation_mean_capacity(samples->equation, species);
}

/* The inputs at one stage, as the terms other than a and c are given them. */
static inline State samples_state(const Samples *samples, size_t stage)
{
    State state = {.extent = samples->extent};
    for (size_t k = 0; k < samples->slab.species; k++) {
        state.u[k] = samples->of[stage][k].u;
        state.u[SLOPE_INPUTS + k] = samples->of[stage][k].slope;
    }
    for (size_t k = 0; k < samples->equation->problem->probe_count; k++)
        state.u[PROBE_INPUTS + k] = samples->delayed[stage][k];
    return state;
}
