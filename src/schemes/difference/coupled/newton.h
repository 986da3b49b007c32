/* Newton's method for the rows of one step. */
#pragma once

#include "schemes/difference/coupled/system.h"

/* It starts zeroed. Corrections are measured as a fraction of the size of u. */
typedef struct {
    RowSystem system;
    double *anchor;            /* laid out as a level of the past */
    double size[MOST_SPECIES]; /* the largest abs(u) of the guess */
    SpeciesSet nonnegative;    /* in all levels so far */
    SpeciesSet negative;       /* those of them that are negative in the guess, by more than rounding */
    double first;              /* the first correction of the last attempt */
    double trusted;            /* a first correction up to this needs no second */
    bool cycles;               /* the last attempt went back and forth between two close guesses */
    size_t species, node;      /* where the correction was largest, if the method has failed or cycled */
} RowNewton;

typedef enum {
    NEWTON_FAILED,
    NEWTON_CLOSE,   /* the solution was close to the guess */
    NEWTON_HELD,    /* likewise, but only with the weights of a guess beside it */
    NEWTON_DISTANT, /* it had to be searched for */
} NewtonOutcome;

/* Gets ready for the steps from level 0 of the past. */
void row_newton_restart(RowNewton *newton);

/* Replaces the guess by a solution of the rows, to rounding. Of several it prefers one in which no species
 * turns negative, since terms such as u / (K + u) have spurious ones beyond their poles. */
bool row_newton_solve(RowNewton *newton, NewtonOutcome *outcome, Error *error);
