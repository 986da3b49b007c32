/* Samples the functions that depend on the solution. A computed u may lie slightly outside a function's
 * domain where the true one does not, so each function is continued beyond its domain, and the caller is told
 * how far. */
#pragma once

#include "problem/nonlinear/switching.h"

/* A term or a condition that depends on the solution. */
typedef struct {
    const Function *full;  /* NULL if it does not */
    Term term;             /* TERMS for a condition */
    size_t own;            /* the species to which it belongs */
    Switchings switchings; /* without them, its jumps stay as they are */
} Dependent;

/* Whether one of its switching functions is just its own species. */
static inline bool nonlinear_is_own(const Dependent *dependent, const Switching *switching)
{
    return switching->slot && switching->slot == nonlinear_slot(dependent->full, dependent->own);
}

/* Gives the values along a row in s, and then the derivatives in each input that is read, each `stride` after
 * the one before. */
bool nonlinear_sample(const Dependent *dependent, const Row *row, const State *state, double *values,
                      size_t stride, Error *error);

/* The mean of its derivative in its own species, over the range of the data. It is 0 if there is none. */
bool nonlinear_secant(const Dependent *dependent, const Row *row, double *secants, Error *error);

/* The width of a term's ramps, as a fraction. The estimate doubles it where it can, so that what they do
 * shows. */
static inline double nonlinear_ramp(Term term, const Extent *extent)
{
    return larger(extent->ramp * (extent->checking && term != TERM_STORAGE ? 2 : 1),
                  smaller(1, extent->homotopy));
}

/* Adds to `abrupt`, `sorbed` and `rough` what a term shows at one place and time, where all inputs but one
 * are typical. */
bool nonlinear_probe(const Dependent *dependent, double s, double t, Extent *extent, Error *error);

/* Fails with the message for a u outside the domain. */
bool nonlinear_refuse(const Problem *problem, const DomainError *domain_error, Error *error);

/* The value of an input (from 1) below which it is noise and the function is smoothed; or minus infinity. */
double nonlinear_smoothed_below(const Dependent *dependent, size_t slot, const Extent *extent);
