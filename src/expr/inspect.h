/* Reads from a program's bounds what it may do inside a box: where it may switch, and whether it may hide a
 * peak. */
#pragma once

#include "expr/bounds.h"

typedef struct {
    const Program *program;
    Bound *bounds;
    unsigned char *uses;
    size_t budget; /* the operations that may still be bounded */
} Inspector;

/* Sets of operations have a bit for each, which some share in a long program. */
typedef uint64_t OperationSet;

typedef struct {
    Interval range;
    double hidden;         /* how much of the range may be in detail too fine for a few samples to show */
    OperationSet peaks;    /* the operations that make such detail */
    OperationSet switches; /* those that may switch, and on which the result depends */
    OperationSet outer;    /* those of the switches that do not merely feed another's condition */
    bool indistinct;       /* every switch is within rounding of its level throughout */
    Interval crossing[2];  /* by Axis, where in the box the first switch can be */
} Inspection;

bool inspector_create(Inspector *inspector, const Program *program, Error *error);
/* Replaces the budget by one for this many inspections. */
void inspector_allow(Inspector *inspector, size_t inspections);
void inspector_free(Inspector *inspector);

/* With `centres`, the middles of bumps and smooth steps count as switches, in place of the true ones: the
 * zeros of what is squared, and of the arguments of exp, tanh and their kin. */
Inspection inspect(Inspector *inspector, const Box *box, Dependence dependence, bool centres);
