/* The solution, as the functions that depend on it are given it. */
#pragma once

#include "problem/problem.h"

/* What is known of the solution so far. */
typedef struct {
    double size[MOST_INPUTS]; /* of abs(u), and of each other input */
    double noise;             /* the errors in u, as a fraction of that */
    /* Of the ramps that replace jumps, as a fraction of the size of the data. It must stay as it is, since
     * the u within the ramp of a storage says how much is stored. */
    double ramp;
    /* These have not been clearly below 0. Functions are not asked for values there, as many have none, or
     * have a pole nearby, as Monod's u / (K + u) does. They go on along their tangent, or are smoothed about
     * 0, over the noise. */
    SpeciesSet nonnegative;
    SpeciesSet abrupt; /* some b or f has no tangent at 0 in these, on the scale of the noise */
    SpeciesSet sorbed; /* likewise their own storage */
    bool rough;    /* some term is not smooth in u, or k vanishes at u = 0, so u may have singular points */
    bool checking; /* it is for the estimate */
    bool sloped;   /* some term reads a slope */
    /* 0, unless the problem is eased. Then the ramps and the smoothing are over this fraction of the size,
     * and where c and k have none, they are asked this fraction of the way from u to its typical value. In a
     * steady problem diffusion is 1 + homotopy times as strong, too. */
    double homotopy;
} Extent;

/* Where there is no solution yet, an infinite derivative becomes the slope over this fraction of u. */
static const Extent UNSOLVED = {.noise = 1e-6};

/* The point at which u was furthest outside a function's domain. For c and k, that ends where the sign goes
 * wrong. */
typedef struct {
    double depth; /* as a fraction of the size of u; 0 if there was no such point */
    const Function *function;
    Term term;
    double s, t, u[MOST_INPUTS]; /* by slot */
} DomainError;

/* The solution at the points of a row. */
typedef struct {
    const Extent *extent;
    const double *u[MOST_INPUTS]; /* an input that is NULL is taken to be typical */
    DomainError *domain_error;    /* is replaced by any deeper one; it may be NULL */
} State;

/* The place of an input's derivative after the values of a full function, or 0 if that does not read it. */
static inline size_t nonlinear_slot(const Function *full, size_t input)
{
    return full ? full->slot[input] : 0;
}
static inline size_t nonlinear_slots(const Function *full) { return full ? full->slots : 0; }

/* The species of which a full function reads the value, or with SLOPE_INPUTS the slope. */
static inline SpeciesSet nonlinear_reads(const Function *full, size_t first)
{
    SpeciesSet reads = 0;
    for (size_t slot = 0; slot < nonlinear_slots(full); slot++)
        if (full->input[slot] >= first && full->input[slot] < first + MOST_SPECIES)
            reads |= species_bit(full->input[slot] - first);
    return reads;
}
