/* A straight-line program that fills a row of values. lua/layerlab/compile/ writes them from Lua bytecode.
 *
 * A condition is a register of all-ones or all-zero bits. Both arms of a branch are computed, and `select`
 * keeps one, so a NaN in the arm not taken is never seen. */
#pragma once

#include "numerics/function.h"
#include "numerics/isa.h"

#include <stdint.h>

/* clang-format off */
#define OPERATIONS(X)                                                                                        \
    X(s) X(t) X(input) X(output) X(constant) X(lookup)                                                       \
    X(add) X(sub) X(mul) X(div) X(neg) X(abs) X(sqrt) X(floor) X(mod) X(fmod)                                \
    X(lt) X(le) X(eq) X(and) X(or) X(not) X(select)                                                          \
    X(exp) X(expm1) X(log) X(log2) X(log10) X(sin) X(cos) X(tan) X(asin) X(acos)                             \
    X(sinh) X(cosh) X(tanh) X(erf) X(erfc) X(erfcx) X(pow) X(atan2)
/* clang-format on */

#define OPERATION_ENUM(name) OP_##name,
typedef enum { OPERATIONS(OPERATION_ENUM) OP_COUNT } Operation;

/* A program's registers share this many doubles of stack. */
enum { PROGRAM_WORKSPACE = 8192, PROGRAM_REGISTERS = PROGRAM_WORKSPACE / 8 };

enum { VARIES_WITH_INPUT = 4 };

/* Measured data. x never decreases; where it repeats, the value jumps. Outside, the end values hold. */
typedef struct {
    size_t count;
    const double *x, *y;
    bool stepped;
} Lookup;

typedef struct {
    Operation operation;
    uint16_t target, operand[3];
    uint16_t source[3]; /* the instructions that gave the operands */
    uint8_t operands;
    uint8_t
        varies; /* bit `axis` is set if the result depends on that coordinate; see also VARIES_WITH_INPUT */
    bool exact; /* a branch hangs on it, so it must be libm's result to the last bit */
    double constant;
    Lookup lookup;
} Instruction;

/* The last instruction gives the first result. `input` gives the row's input number `constant`. `output`
 * stands for its first operand, and delivers the second as the result number `constant`. */
typedef struct Program {
    const Instruction *code;
    size_t length, registers;
} Program;

typedef struct {
    /* Result k starts at values + k * row->count. Returns whether every value is finite. Safe on any thread.
     */
    bool (*run)(const Program *program, const Row *row, double *values);
} ProgramKernels;

ISA_DECLARE(ProgramKernels, program_kernels);

/* The operation with this name, or OP_COUNT. */
Operation operation_find(const char *name);

/* The number of the table's arguments that are at most x. */
size_t lookup_rows_up_to(const Lookup *lookup, double x);
double lookup_value(const Lookup *lookup, double x);

/* Lua's x % y for floats. */
double floored_remainder(double x, double y);
