/* Bounds on every value of a program over a box of (s, t), by interval and affine arithmetic together. */
#pragma once

#include "expr/bound.h"
#include "expr/program.h"

typedef struct {
    Interval along[2]; /* by Axis */
} Box;

/* Which operations a question is about, by the coordinates that they depend on. */
typedef enum { OF_S = 1 << 1, OF_T = 1 << 2, OF_BOTH = 1 << 3, OF_ANY = OF_S | OF_T | OF_BOTH } Dependence;

static inline bool depends_so(const Instruction *instruction, Dependence dependence)
{
    return (dependence >> instruction->varies & 1) != 0;
}

/* Fills `bounds`, one for each instruction. Only the given operations count as making fine detail. The
 * solution may have any value. */
void bounds_over(const Program *program, const Box *box, Dependence dependence, Bound *bounds);

/* Where an operation changes from one formula to another as `argument` crosses `level`. */
typedef struct {
    Bound argument;
    double level;
} Switch;

/* Whether instruction i may switch inside the box for which `bounds` were made. */
bool bounds_switch(const Program *program, const Bound *bounds, size_t i, Switch *found);
