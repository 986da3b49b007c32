/* The rows of one species in the theta method, with any three-point stencil:
 *
 *     sum w c (U_new - U_old) / tau + theta R(t_new) + (1 - theta) R(t_old) = 0
 *
 * Where w c varies in t, it is weighted as R is. */
#pragma once

#include "schemes/difference/growth.h"

enum { OLD, NOW };

/* own U + next U_next = right, at node 0 or N. */
typedef struct {
    double own, next, right;
} Closure;

/* Pairs of ends are for node 0 and node N. */
typedef struct {
    Differences differences;
    double weight, step; /* theta and tau; a steady problem has 1 and infinity */
    double longest;      /* of the steps so far */
    Operator op[2];      /* by time; backward Euler uses NOW alone */
    EndData data[2];     /* at the time that was sampled last */
    EndRow ends[2][2];   /* by time first */
    Tridiagonal system;  /* the rows of the inner nodes, in the caller's memory */
    Closure closure[2];
    bool dominant;
    Growth growth;
} Theta;

/* Its memory is the layout's. */
bool theta_create(Theta *theta, Layout *layout, size_t species, const Settings *settings, Error *error);

/* Samples the equation at one of the two times of a step. */
bool theta_sample(Theta *theta, int time, double t, Known *known, Error *error);

/* The rows of the step to level j from y, once both times are sampled. With a guess, those of the inner nodes
 * are for the correction to it. Both have halos. */
bool theta_assemble(Theta *theta, size_t j, const double *y, const double *guess, Error *error);

/* The closure that an end would have with this row at the new time, and without point sources. */
Closure theta_close(const Theta *theta, int end, const EndRow *now, const double *y);

/* Fails if the run blows up. `y` is the species' part of the level, and `size` the largest abs(y), or NaN. */
bool theta_check_growth(Theta *theta, const Level *level, const double *y, double size, Error *error);
