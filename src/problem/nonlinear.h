/* Samples the functions that depend on the solution. A computed u may lie slightly outside a function's
 * domain where the true one does not, so each function is continued beyond its domain, and the caller is told
 * how far. */
#pragma once

#include "problem/state.h"

/* The place of a species' derivative after the values of a full function, or 0 if that does not read it. */
static inline size_t nonlinear_slot(const Function *full, size_t species)
{
    return full && full->reads >> species & 1
               ? (size_t)__builtin_popcount(full->reads & ((2U << species) - 1))
               : 0;
}

static inline size_t nonlinear_slots(const Function *full)
{
    return full ? (size_t)__builtin_popcount(full->reads) : 0;
}

/* Gives the values along the row, and then the derivatives in each species that is read, each `stride` after
 * the one before. `term` is TERMS for a boundary condition, and `own` is the species whose term it is. */
bool nonlinear_sample(const Function *full, size_t own, Term term, const Row *row, const State *state,
                      double *values, size_t stride, Error *error);

/* Adds to `abrupt` and `rough` what a term shows at one place and time, where all species but one are
 * typical. */
bool nonlinear_probe(const Function *full, Term term, double s, double t, Extent *extent, Error *error);

/* Fails with the message for a u outside the domain. */
bool nonlinear_refuse(const Problem *problem, const DomainError *domain_error, Error *error);

/* How the medium carries a species at one place and time. */
typedef struct {
    double capacity, velocity, diffusion; /* c, a + v and eps k */
} Medium;

/* `state` has one point. Without it, u is taken to be typical. */
bool medium_at(const Problem *problem, const Species *species, double s, double t, const State *state,
               Medium *medium, Error *error);
