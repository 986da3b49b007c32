/* Samples a function of the solution at some points, with its derivatives, also where u is outside its
 * domain. */
#pragma once

#include "problem/nonlinear/state.h"

/* The most points in a batch, and the most values and derivatives. */
enum { BATCH = 128, BATCH_VALUES = 2048 };

/* Some points of a row, with the inputs at which the function is asked. */
typedef struct {
    const Function *full;
    Term term;
    const State *state;
    Error *error;
    Row row;
    const double *inputs[MOST_INPUTS]; /* by slot */
    double u[BATCH_VALUES];
    double results[BATCH_VALUES]; /* the values, and then the derivatives by slot */
} Batch;

static inline size_t batch_room(const Function *full)
{
    return size_min(BATCH, BATCH_VALUES / (full->slots + 1));
}

/* Gets ready for these points along s, which must fit. Their inputs are still to be set. */
void batch_start(Batch *batch, const Function *full, Term term, const State *state, const Row *row,
                 Error *error);

static inline double *batch_input(Batch *batch, size_t slot) { return batch->u + slot * batch->row.count; }
static inline double *batch_derivative(Batch *batch, size_t slot)
{
    return batch->results + (slot + 1) * batch->row.count;
}

/* For c and k, the domain ends where the sign goes wrong. */
static inline bool term_allows(Term term, double value)
{
    return isfinite(value) && (term == TERM_C ? value > 0 : term != TERM_K || value >= 0);
}

/* Of the input in one slot. */
double batch_size(const Batch *batch, size_t slot);

/* Fills the results. */
bool batch_sample(Batch *batch);
