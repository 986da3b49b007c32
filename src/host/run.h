/* A solver as a Lua value, and what its methods share. */
#pragma once

#include "host/model.h"
#include "host/progress.h"
#include "numerics/rule.h"

/* Its user value is the model. */
typedef struct {
    Solver *solver;
    Model *model;
    Numbers points, scratch;
    Wanted *wanted;
    double precision; /* of the integrals of its quantities */
    Rule rule;        /* for those; it is made when it is first needed */
    Level first;      /* the one after the start, for run_consistent */
    SolveBar bar;     /* it is shown once it has started */
    bool ahead;       /* a steered run has made that step before it was asked to */
    bool busy;        /* a step is under way, and has called the user's code */
} Run;

/* The run is the first argument. */
Run *run_check(lua_State *L);

/* Most methods are run:method(before, after, t, species, ...), with the species from 1. */
Moment run_moment(lua_State *L, const Run *run);

/* The phi of a species without a time derivative is only a guess. So at t = 0, what is made of any such
 * species among `read` is taken just after, where the first step has made them consistent. */
Moment run_consistent(lua_State *L, Run *run, SpeciesSet read);

/* Between these two the solver may call the user's functions. Together they leave the stack as it was. */
Caller run_enter(lua_State *L);
void run_leave(lua_State *L, Run *run, Caller outer, bool ok, const Error *error);

/* Makes sure that the solver can answer at these places, or at all if `s` is NULL. */
void run_recall(lua_State *L, Run *run, const Moment *moment, const double *s, size_t count);

/* Pushes the run's `points` as a list. */
void run_push_points(lua_State *L, const Run *run, bool reversed);
