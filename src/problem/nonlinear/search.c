/* In a program, each value that depends on the solution has a pivot: the earliest value of which it is a
 * function alone. In exp(-((u - m(s)) / w)^2) that is u - m(s). A pivot is a switching function, and what is
 * made of it alone, until that meets something else that varies, is a shape. */
#include "problem/nonlinear/search.h"

#include "expr/elementary.h"
#include "problem/nonlinear/thresholds.h"

#include <stdlib.h>
#include <string.h>

/* A place between the ends that is no round fraction of the way. */
static const double MIDDLE = 0.47;

typedef struct {
    size_t pivot;
    bool needed, leaves; /* for the function's value; and it is used by something with another pivot */
    bool shaped;         /* some operation between the pivot and it could make a feature */
    size_t switching;    /* from 1, if it is a pivot that has one */
} Node;

typedef struct {
    const Function *full;
    const Instruction *code;
    Node *node;
    Instruction *shape; /* room for one */
    Switchings *switchings;
    double s, t;
    Error *error;
} Search;

static bool reads_input(const Instruction *instruction) { return instruction->varies & VARIES_WITH_INPUT; }

static bool can_make_feature(const Search *search, const Instruction *now)
{
    const Instruction *second = &search->code[now->source[1]];
    switch (now->operation) {
    case OP_input:
    case OP_add:
    case OP_sub:
    case OP_mul:
    case OP_neg:
    case OP_select:
    case OP_and:
    case OP_or:
    case OP_not:
        return false;
    case OP_div:
        return reads_input(second);
    case OP_pow:
        return second->operation != OP_constant || !power_is_low_degree(second->constant);
    default:
        return true;
    }
}

static void find_pivots(const Search *search, size_t result)
{
    Node *node = search->node;
    node[result].needed = node[result].leaves = true;
    for (size_t i = result + 1; i-- > 0;)
        for (size_t k = 0; node[i].needed && k < search->code[i].operands; k++)
            node[search->code[i].source[k]].needed = true;
    for (size_t i = 0; i <= result; i++) {
        const Instruction *now = &search->code[i];
        size_t pivot = SIZE_MAX;
        bool alone = true;
        for (size_t k = 0; k < now->operands; k++) {
            const Instruction *operand = &search->code[now->source[k]];
            size_t other = node[now->source[k]].pivot;
            alone &= !operand->varies || (reads_input(operand) && (pivot == SIZE_MAX || pivot == other));
            pivot = operand->varies ? other : pivot;
        }
        node[i].pivot = alone && pivot != SIZE_MAX ? pivot : i;
        for (size_t k = 0; k < now->operands; k++) {
            Node *operand = &node[now->source[k]];
            operand->leaves |= node[i].needed && node[i].pivot == i;
            node[i].shaped |= node[i].pivot != i && (operand->shaped || can_make_feature(search, now));
        }
    }
}

static void find_unit(Switching *switching, double s, double t)
{
    const Function *full = switching->full;
    double gradient[MOST_INPUTS + 1];
    switching_gradient(switching, s, t, full->typical, gradient);
    for (size_t slot = 0; slot < full->slots; slot++)
        switching->unit += fabs(gradient[slot]) * full->size[slot];
    switching->unit = switching->unit > 0 && isfinite(switching->unit) ? switching->unit : 1;
}

/* The switching function that instruction i gives, if its operation is replaced by this one. */
static Switching *switching_at(const Search *search, size_t i, Operation operation)
{
    Switchings *all = search->switchings;
    if (search->node[i].switching && operation == search->code[i].operation)
        return &all->item[search->node[i].switching - 1];
    if (!list_push(all, ((Switching){.full = search->full, .covered = EVERYTHING}), search->error))
        return NULL;
    Switching *switching = &all->item[all->count - 1];
    search->node[i].switching =
        operation == search->code[i].operation ? all->count : search->node[i].switching;
    if (operation == OP_input) {
        switching->slot = (size_t)search->code[i].constant + 1;
    } else {
        Instruction *code = malloc((i + 1) * sizeof *code);
        if (!code)
            return (void)error_no_memory(search->error), NULL;
        memcpy(code, search->code, (i + 1) * sizeof *code);
        code[i].operation = operation;
        switching->program = (Program){code, i + 1, search->full->program->registers};
    }
    switching->kernels = ISA_SELECT(isa_choose(), program_kernels);
    find_unit(switching, search->s, search->t);
    return switching;
}

/* Appends to a shape an operation on its last value, and on a constant if it takes two. */
static void append(Program *shape, Instruction *code, Operation operation, double constant)
{
    uint16_t last = (uint16_t)(shape->length - 1), value = code[last].target, spare = value ? 0 : 1;
    bool first = operation == OP_div;
    code[shape->length++] = (Instruction){.operation = OP_constant, .target = spare, .constant = constant};
    code[shape->length++] =
        (Instruction){.operation = operation,
                      .target = (uint16_t)(larger(value, spare) + 1),
                      .operand = {first ? spare : value, first ? value : spare},
                      .source = {first ? last + 1U : last, first ? last : last + 1U},
                      .operands = first || (operation >= OP_lt && operation <= OP_eq) ? 2 : 1,
                      .varies = 1 << ALONG_S,
                      .exact = true};
    shape->registers = size_min(shape->registers + 2, PROGRAM_REGISTERS);
}

/* The program up to instruction i, with its pivot as s, and all else that varies as 0. */
static Program shape_at(const Search *search, size_t i)
{
    size_t pivot = search->node[i].pivot;
    for (size_t k = 0; k <= i; k++) {
        Instruction *now = &search->shape[k];
        *now = search->code[k];
        bool within = reads_input(now) && search->node[k].pivot == pivot;
        if (k == pivot || (now->varies && !within))
            *now = (Instruction){.operation = k == pivot ? OP_s : OP_constant, .target = now->target};
        now->varies = within ? 1 << ALONG_S : 0;
    }
    return (Program){search->shape, i + 1, search->full->program->registers};
}

static bool add_shape(const Search *search, size_t i, Operation then)
{
    size_t pivot = search->node[i].pivot;
    Switching *switching = switching_at(search, pivot, search->code[pivot].operation);
    Program shape = shape_at(search, i);
    if (then != OP_COUNT)
        append(&shape, search->shape, then, 1);
    return switching && thresholds_isolate(switching, &shape, search->error);
}

/* Whether an earlier comparison has the same two operands. */
static bool is_repeated(const Search *search, size_t i)
{
    const uint16_t *own = search->code[i].source;
    for (size_t k = 0; k < i; k++) {
        const Instruction *other = &search->code[k];
        if (search->node[k].needed && (other->operation == OP_lt || other->operation == OP_le) &&
            (other->source[0] == own[0] ? other->source[1] == own[1]
                                        : other->source[0] == own[1] && other->source[1] == own[0]))
            return true;
    }
    return false;
}

/* An operation on two things that vary has its features in one of them, or in their difference or ratio. */
static bool add_mixed(const Search *search, size_t i)
{
    const Instruction *now = &search->code[i];
    Operation operation = now->operation, then = operation == OP_atan2 ? OP_tanh : OP_floor;
    if (operation == OP_div || operation == OP_pow) {
        size_t operand = now->source[operation == OP_div];
        return !reads_input(&search->code[operand]) || add_shape(search, operand, OP_div);
    }
    bool compares = operation == OP_lt || operation == OP_le;
    if (compares ? is_repeated(search, i)
                 : operation != OP_mod && operation != OP_fmod && operation != OP_atan2)
        return true;
    Switching *switching = switching_at(search, i, compares ? OP_sub : OP_div);
    search->shape[0] = (Instruction){.operation = OP_s, .varies = 1 << ALONG_S};
    Program shape = {search->shape, 1, 1};
    append(&shape, search->shape, compares ? operation : then, 0);
    return switching && thresholds_isolate(switching, &shape, search->error);
}

static bool read_program(Search *search)
{
    const Program *program = search->full->program;
    size_t result = program->length - 1;
    while (program->code[result].operation == OP_output)
        result = program->code[result].source[0];
    search->code = program->code;
    search->node = calloc(result + 1, sizeof *search->node);
    search->shape = malloc((result + 3) * sizeof *search->shape);
    bool ok = (search->node && search->shape) || error_no_memory(search->error);
    if (ok)
        find_pivots(search, result);
    for (size_t i = 0; ok && i <= result; i++) {
        const Node *node = &search->node[i];
        if (node->needed && reads_input(&program->code[i]))
            ok = node->pivot == i ? add_mixed(search, i)
                                  : !node->leaves || !node->shaped || add_shape(search, i, OP_COUNT);
    }
    free(search->node);
    free(search->shape);
    return ok;
}

bool switchings_find(Switchings *switchings, const Function *full, const Problem *problem, Error *error)
{
    Search search = {.full = full,
                     .switchings = switchings,
                     .s = problem->from + MIDDLE * problem_length(problem),
                     .t = MIDDLE * problem->T,
                     .error = error};
    bool ok = !full->program || read_program(&search);
    for (size_t slot = 0; ok && !full->program && slot < full->slots; slot++)
        ok = list_push(switchings,
                       ((Switching){
                           .full = full, .slot = slot + 1, .covered = EVERYTHING, .unit = full->size[slot]}),
                       error) &&
             thresholds_sample(&switchings->item[slot], INPUT_SAMPLES, search.s, search.t, error);
    for (size_t k = 0; ok && k < switchings->count; k++)
        ok = thresholds_finish(&switchings->item[k], error);
    return ok;
}
