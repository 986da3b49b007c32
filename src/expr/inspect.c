#include "expr/inspect.h"

#include <stdlib.h>
#include <string.h>

/* The budget is about two seconds of work, and more for each row of a table, which takes about five
 * inspections to isolate. docs/reference/limits.md states it. */
enum { BUDGET = 60000000, INSPECTIONS_A_ROW = 16 };

/* An inspection costs as much as this many operations besides the program's. */
enum { OVERHEAD = 8 };

/* How the result depends on an operation. The larger use wins. */
enum { UNUSED, IN_CONDITION, IN_VALUE };

bool inspector_create(Inspector *inspector, const Program *program, Error *error)
{
    *inspector =
        (Inspector){program, calloc(program->length, sizeof(Bound)), malloc(program->length), BUDGET};
    for (size_t i = 0; i < program->length; i++)
        inspector->budget += program->code[i].lookup.count * INSPECTIONS_A_ROW * (program->length + OVERHEAD);
    return (inspector->bounds && inspector->uses) || error_no_memory(error);
}

void inspector_allow(Inspector *inspector, size_t inspections)
{
    inspector->budget = inspections * (inspector->program->length + OVERHEAD);
}

void inspector_free(Inspector *inspector)
{
    free(inspector->bounds);
    free(inspector->uses);
}

/* The result does not depend on a branch that is never taken in the box, nor on what is multiplied by 0
 * there. */
static void pass_use_on(Inspector *inspector, size_t i)
{
    const Instruction *now = &inspector->program->code[i];
    bool compares = now->operation == OP_lt || now->operation == OP_le || now->operation == OP_eq;
    unsigned char use = compares ? IN_CONDITION : inspector->uses[i];
    Interval first = inspector->bounds[now->source[0]].range;
    for (size_t k = 0; k < now->operands; k++) {
        bool untaken = now->operation == OP_select && first.from == first.to && k != (first.from > 0 ? 1 : 2);
        bool nulled = now->operation == OP_mul &&
                      interval_size(inspector->bounds[now->source[k ? 0 : 1]].range) == 0 &&
                      interval_size(inspector->bounds[now->source[k]].range) > 0;
        if (!untaken && !nulled && inspector->uses[now->source[k]] < use)
            inspector->uses[now->source[k]] = use;
    }
}

static bool is_centre(const Inspector *inspector, size_t i, Switch *found)
{
    const Instruction *now = &inspector->program->code[i];
    *found = (Switch){inspector->bounds[now->source[0]], 0};
    Operation operation = now->operation;
    bool shaped = (operation == OP_mul && now->source[0] == now->source[1]) || operation == OP_pow ||
                  operation == OP_exp || operation == OP_tanh || operation == OP_cosh ||
                  operation == OP_erf || operation == OP_erfc || operation == OP_atan2;
    return shaped && found->argument.range.from < 0 && found->argument.range.to >= 0;
}

/* The interval form of Newton's method. */
static Interval crossing_of(const Switch *found, const Box *box, Axis axis)
{
    const Bound *argument = &found->argument;
    Interval along = box->along[axis];
    double scale = interval_width(along) / 2 / argument->lean[axis];
    double at = interval_middle(along) + (found->level - argument->centre) * scale;
    double margin = (argument->error + fabs(argument->lean[1 - axis])) * fabs(scale);
    return isfinite(at + margin) ? (Interval){clamp(at - margin, along.from, along.to),
                                              clamp(at + margin, along.from, along.to)}
                                 : along;
}

Inspection inspect(Inspector *inspector, const Box *box, Dependence dependence, bool centres)
{
    const Program *program = inspector->program;
    const Bound *bounds = inspector->bounds;
    bounds_over(program, box, dependence, inspector->bounds);
    inspector->budget -= size_min(inspector->budget, program->length + OVERHEAD);
    memset(inspector->uses, UNUSED, program->length);
    inspector->uses[program->length - 1] = IN_VALUE;
    const Bound *result = &bounds[program->length - 1];
    Inspection seen = {.range = result->range, .hidden = result->hidden, .indistinct = true};
    for (size_t i = program->length; i-- > 0;) {
        bool is_condition = program->code[i].operation >= OP_lt && program->code[i].operation <= OP_not;
        if (inspector->uses[i] == UNUSED || (is_condition && bounds[i].range.from == bounds[i].range.to))
            continue;
        pass_use_on(inspector, i);
        OperationSet bit = (OperationSet)1 << i % 64;
        seen.peaks |= bounds[i].unresolved && inspector->uses[i] == IN_VALUE ? bit : 0;
        Switch found;
        if (!depends_so(&program->code[i], dependence) ||
            !(centres ? is_centre(inspector, i, &found) : bounds_switch(program, bounds, i, &found)))
            continue;
        seen.switches |= bit;
        seen.outer |= inspector->uses[i] == IN_VALUE ? bit : 0;
        seen.indistinct &= interval_width(found.argument.range) <= 4 * found.argument.rounding;
        for (Axis axis = ALONG_S; axis <= ALONG_T; axis++)
            seen.crossing[axis] = crossing_of(&found, box, axis);
    }
    return seen;
}
