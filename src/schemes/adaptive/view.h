/* An adaptive solution, or a part of one, as a solver that can only be read. What is worked out from both
 * MAIN and CHECK gets an estimate from their difference, whatever it is. */
#pragma once

#include "schemes/adaptive/superposed/convolve.h"

/* The adaptive scheme's own state begins with this. */
typedef struct {
    Solver solver;
    const Direct *direct;
    const Superposition *sum; /* if there is one, `direct` holds the plan, and is not asked for u */
    Field field;
} View;

/* It is NULL for the other schemes. */
static inline const View *view_of(const Solver *solver)
{
    return solver->scheme == &adaptive_scheme ? (const View *)solver : NULL;
}

static inline bool view_is_checked(const View *view) { return view && view->direct->settings.checked; }

/* The solver must be checked. */
static inline View view_check(const View *view)
{
    return (View){view->solver, view->direct, view->sum, CHECK};
}

/* One of the problems that a superposed solution is made of. */
View view_part(const View *view, const Part *part);

/* Appends the increasing places between which u is one polynomial. For t > 0, as are all that follow. */
bool view_vertices(const View *view, const Moment *moment, Numbers *s, Error *error);

/* The cell that holds s; s alone in a superposed solution. */
Interval view_cell(const View *view, const Moment *moment, double s);

/* The next three are not for a superposed solution. This one appends, in no order, the times at which a
 * vertex passes s in the moment's step. Between them u is smooth in sqrt(t - origin). */
bool view_passages(const View *view, const Moment *moment, double s, double *origin, Numbers *times,
                   Error *error);

/* u_t. */
void view_rates(const View *view, const Moment *moment, const double *s, size_t count, double *values);

/* A delayed probe along a row, at a time when it reads the solution. */
bool view_past(const View *view, const Probe *probe, const Row *row, double *values, Error *error);

/* The storage or the capacity as the solver has it, with the ramps and the smoothing on which the mass that
 * it conserves depends. A capacity that has become a storage has no `full`. */
const Dependent *view_holding(const View *view, size_t species, Term term, const Extent **extent);
