/* For each species, on (from, to) x (0, T] and with u = phi at t = 0:
 *
 *     (storage)_t + c u_t + a u_s + b u + (A (flux + v u - eps k u_s))_s / A = f */
#pragma once

#include "problem/features.h"

/* The inputs of a function of the solution are the species, then their slopes, and then the delayed probes.
 */
enum { MOST_SPECIES = 64, MOST_PROBES = 16 };
enum {
    SLOPE_INPUTS = MOST_SPECIES,
    PROBE_INPUTS = 2 * MOST_SPECIES,
    MOST_INPUTS = PROBE_INPUTS + MOST_PROBES
};

/* A set of species has a bit for each. */
typedef uint64_t SpeciesSet;

static inline SpeciesSet species_bit(size_t species) { return (SpeciesSet)1 << species; }
static inline SpeciesSet species_all(size_t count)
{
    return count ? ~(SpeciesSet)0 >> (MOST_SPECIES - count) : 0;
}
static inline size_t species_first(SpeciesSet set) { return (size_t)__builtin_ctzll(set); }

typedef enum { LEFT, RIGHT } Side;

/* The coefficients. The paper's problem has the first three only. lua/layerlab/problem/schema/fields.lua has
 * the same list. */
typedef enum { TERM_A, TERM_B, TERM_F, TERM_C, TERM_K, TERM_V, TERM_STORAGE, TERM_FLUX, TERMS } Term;
static const char *const TERM_NAMES[] = {"a", "b", "f", "c", "k", "v", "storage", "flux", NULL};
enum { PAPER_TERMS = TERM_C, LINEAR_TERMS = TERM_STORAGE };

/* The flux is `flux` + (a + v) u - eps k u_s. */
typedef enum {
    END_ROBIN, /* p u + q u_s = g */
    END_FLUX,  /* the flux is g */
    END_FEED,  /* the flux is what it would be with u = g and no slope */
    END_FREE,  /* there is no condition */
    END_TAP,   /* a lumped species loses u - g there */
} EndKind;

enum { PART_P, PART_Q, PART_G, PARTS };

typedef struct {
    EndKind kind;
    const char *name;
    double s;             /* a tap may lie inside the domain */
    Function part[PARTS]; /* of t alone, but g may depend on the solution too */
} End;

/* An amount that is put in at a place and time, or a rate at a place. */
typedef struct {
    double s, t, amount;
    Function rate; /* of t alone; it has no `sample` for an amount */
} Source;

/* An entry of `odes`, or a probe of the present, is a species too. If it is one number, it is lumped: it
 * diffuses so fast that it is level. A probe has c = 0, so it equals the g of its tap plus the integral of
 * its f. */
typedef struct {
    const char *name;
    bool lumped;
    bool hidden;     /* it is a probe whose errors count only through what it does to the others */
    bool integrates; /* its f stands for the integral of that in its one input */
    Function term[TERMS];
    Function phi, exact;
    End end[2]; /* by Side */
    Source *sources;
    size_t source_count;
} Species;

/* A probe with a delay. */
typedef struct {
    const char *name;
    size_t species;
    bool slope, placed; /* it reads u_s; it reads at s, and not where it is sampled */
    double s, delay;
    Function before; /* its value at (s, t) while t is below the delay */
    bool sums;       /* that value is instead the integral of A times `before` */
} Probe;

typedef struct {
    double eps, T, from, to;
    Function area; /* of s alone */
    bool periodic;
    bool steady; /* there is no u_t, and the solution stands at t = T */
    Species *species;
    size_t species_count;
    Probe *probes;
    size_t probe_count;
    const double *breaks; /* times at which the user wants a level */
    size_t break_count;
} Problem;

static inline double problem_length(const Problem *problem) { return problem->to - problem->from; }
static inline double problem_end(const Problem *problem, Side side)
{
    return side == LEFT ? problem->from : problem->to;
}
static inline Box problem_box(const Problem *problem)
{
    return (Box){{{problem->from, problem->to}, {0, problem->T}}};
}

/* The sign of the outward normal. */
static inline double outward(Side side) { return side == LEFT ? -1 : 1; }
static inline Side opposite(Side side) { return side == LEFT ? RIGHT : LEFT; }

/* The nearest place on one side of s at which the data can be sampled, should they break at s. */
static inline double problem_beside(const Problem *problem, double s, Side side)
{
    return s + outward(side) * resolution(s, problem_length(problem));
}

/* The same, just inside one end of the domain. */
static inline double problem_inside(const Problem *problem, Side side)
{
    return problem_beside(problem, problem_end(problem, side), opposite(side));
}

/* p, q and g at one time. */
static inline bool end_parts(const End *end, double t, double *values, Error *error)
{
    for (int part = 0; part < PARTS; part++)
        if (!function_at(&end->part[part], 0, t, &values[part], error))
            return false;
    return true;
}
