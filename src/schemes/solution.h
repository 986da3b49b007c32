/* What consumers of levels ask of any scheme. */
#pragma once

#include "schemes/scheme.h"

/* A solver with its two newest levels, for consumers that keep nothing. It starts zeroed. */
typedef struct {
    Solver *solver;
    Level before, after;
} March;

/* Creates the solver and leaves its first level in `after`. */
bool march_start(March *march, const Scheme *scheme, const Problem *problem, const Survey *survey,
                 const Settings *settings, Error *error);
bool march_step(March *march, Error *error);
void march_free(March *march);

/* phi, and at a jump of phi the mean of its two sides. */
bool solution_initial(const Solver *solver, size_t species, double s, double *value, Error *error);

/* u at any t, or u_s for t > 0. */
bool solution_values(const Solver *solver, const Moment *moment, const double *s, size_t count, bool slope,
                     double *values, Error *error);

/* Increasing points between which u is smooth, however thin its layers. */
bool solution_outline(const Solver *solver, const Moment *moment, Numbers *s, Error *error);

bool solution_integral(const Solver *solver, const Moment *moment, double from, double to, double *integral,
                       Error *error);

/* Raises `worst` to the largest abs(u - truth) in the step that `moment` ends: at its end and its middle, on
 * the nodes, halfway between them and across the front. `scratch` is the caller's, for reuse. */
bool solution_error(const Solver *solver, const Moment *moment, const Function *truth, Numbers *scratch,
                    double *worst, Error *error);
