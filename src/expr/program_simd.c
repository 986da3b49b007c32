#include "expr/program.h"

#include "numerics/memory.h"
#include "numerics/simd.h"
#include "numerics/singular.h"

#include <string.h>

enum { LONGEST_BLOCK = 512 };

/* A register holds a block of the row, or one vector if it is the same all along the row. The index of a
 * value is masked with `moves`, so one loop serves both. */
typedef struct {
    const double *data;
    size_t moves;
} Register;

#define LOAD(k) vec_load(in[k].data + (i & in[k].moves))
#define BITS(k) ((Mask)LOAD(k))
#define LANE(k) (in[k].data[i & in[k].moves])

#define EACH_VECTOR(expression)                                                                              \
    _Pragma("GCC unroll 4") for (size_t i = 0; i < count; i += LANES) vec_store(out + i, (Vec)(expression)); \
    return

/* The value of a uniform register is computed once and copied to its lanes. */
#define EACH_LANE(expression)                                                                                \
    for (size_t i = 0; i < count; i++)                                                                       \
        out[i] = (expression);                                                                               \
    vec_store(out + count, vec_all(out[count - 1]));                                                         \
    return

/* The commonest operations get a loop without masks for each pattern of operands. */
#define ARITHMETIC_CASE(name, sign)                                                                          \
    case OP_##name:                                                                                          \
        if (!in[0].moves) {                                                                                  \
            Vec fixed = vec_load(in[0].data);                                                                \
            EACH_VECTOR(fixed sign vec_load(in[1].data + i));                                                \
        } else if (!in[1].moves) {                                                                           \
            Vec fixed = vec_load(in[1].data);                                                                \
            EACH_VECTOR(vec_load(in[0].data + i) sign fixed);                                                \
        }                                                                                                    \
        EACH_VECTOR(vec_load(in[0].data + i) sign vec_load(in[1].data + i));

#define LIBRARY_CASE(name, scalar, vector)                                                                   \
    case OP_##name:                                                                                          \
        if (instruction->exact || count == 1) {                                                              \
            EACH_LANE(scalar);                                                                               \
        }                                                                                                    \
        EACH_VECTOR(vector);
#define UNARY_CASE(name) LIBRARY_CASE(name, name(LANE(0)), vec_##name(LOAD(0)))
#define BINARY_CASE(name) LIBRARY_CASE(name, name(LANE(0), LANE(1)), vec_##name(LOAD(0), LOAD(1)))

static inline Vec vec_sqrt(Vec x)
{
    for (int lane = 0; lane < LANES; lane++)
        x[lane] = sqrt(x[lane]);
    return x;
}

/* The library's pow is slow, and slowest for a base that is not positive. Reactions often have small whole
 * powers of u, so those are multiplied out. */
static inline bool is_small_power(const Instruction *instruction, const Register *in)
{
    enum { MOST_FACTORS = 6 };
    if (instruction->operation != OP_pow || instruction->exact || !(instruction->varies & VARIES_WITH_INPUT))
        return false;
    double power = in[1].data[0];
    return !in[1].moves && power >= 1 && power <= MOST_FACTORS && power == floor(power);
}

static inline Vec vec_power(Vec x, int power)
{
    Vec product = x;
    while (--power > 0)
        product *= x;
    return product;
}

static inline void execute(const Instruction *instruction, const Register *in, size_t count,
                           double *restrict out)
{
    if (is_small_power(instruction, in)) {
        int power = (int)in[1].data[0];
        EACH_VECTOR(vec_power(LOAD(0), power));
    }
    /* clang-format off */
    switch (instruction->operation) {
    case OP_constant: EACH_VECTOR(vec_all(instruction->constant));
    case OP_lookup: EACH_LANE(lookup_value(&instruction->lookup, LANE(0)));
    ARITHMETIC_CASE(add, +)
    ARITHMETIC_CASE(sub, -)
    ARITHMETIC_CASE(mul, *)
    ARITHMETIC_CASE(div, /)
    case OP_neg: EACH_VECTOR(-LOAD(0));
    case OP_abs: EACH_VECTOR(vec_abs(LOAD(0)));
    case OP_sqrt: EACH_VECTOR(vec_sqrt(LOAD(0)));
    case OP_floor: EACH_LANE(floor(LANE(0)));
    case OP_mod: EACH_LANE(floored_remainder(LANE(0), LANE(1)));
    case OP_fmod: EACH_LANE(fmod(LANE(0), LANE(1)));
    case OP_erfcx: EACH_LANE(erfcx(LANE(0)));
    case OP_lt: EACH_VECTOR(LOAD(0) < LOAD(1));
    case OP_le: EACH_VECTOR(LOAD(0) <= LOAD(1));
    case OP_eq: EACH_VECTOR(LOAD(0) == LOAD(1));
    case OP_and: EACH_VECTOR(BITS(0) & BITS(1));
    case OP_or: EACH_VECTOR(BITS(0) | BITS(1));
    case OP_not: EACH_VECTOR(~BITS(0));
    case OP_select: EACH_VECTOR(vec_select(BITS(0), LOAD(1), LOAD(2)));
    VEC_UNARY_FUNCTIONS(UNARY_CASE)
    VEC_BINARY_FUNCTIONS(BINARY_CASE)
    default: return;
    }
    /* clang-format on */
}

#define FINISH(expression)                                                                                   \
    _Pragma("GCC unroll 4") for (size_t i = 0; i < count; i += LANES)                                        \
    {                                                                                                        \
        Vec value = (expression);                                                                            \
        bad |= (Mask)(value * 0.0);                                                                          \
        vec_store(values + i, value);                                                                        \
    }

/* Most programs end in a sum or a product. This computes that where it is wanted, which saves a pass. It
 * returns whether the result is finite. */
static inline bool finish(Operation operation, const Register *given, size_t count, double *values)
{
    const Register in[] = {given[!given[0].moves], given[given[0].moves != 0]};
    Vec fixed = vec_load(in[1].data);
    Mask bad = {0};
    if (operation == OP_add && !in[1].moves) {
        FINISH(vec_load(in[0].data + i) + fixed);
    } else if (operation == OP_add) {
        FINISH(vec_load(in[0].data + i) + vec_load(in[1].data + i));
    } else {
        FINISH(vec_load(in[0].data + i) * LOAD(1));
    }
    return mask_all((Mask)((Vec)bad == 0.0));
}

/* Copies the result out, and returns whether it is finite. */
static inline bool deliver(Register result, size_t count, double *values)
{
    Mask bad = {0};
    size_t i = 0;
#pragma GCC unroll 4
    for (; i + LANES <= count; i += LANES) {
        Vec value = vec_load(result.data + (i & result.moves));
        bad |= (Mask)(value * 0.0);
        vec_store(values + i, value);
    }
    bool finite = true;
    for (; i < count; i++)
        finite &= isfinite(values[i] = result.data[i & result.moves]) != 0;
    int64_t any = 0;
    for (int lane = 0; lane < LANES; lane++)
        any |= bad[lane];
    return finite && !(any & INT64_MAX);
}

static bool run(const Program *program, const Row *row, double *values)
{
    _Alignas(ROW_ALIGNMENT) double workspace[PROGRAM_WORKSPACE + 8 * PROGRAM_REGISTERS];
    Register registers[PROGRAM_REGISTERS];
    size_t block = size_min(LONGEST_BLOCK, PROGRAM_WORKSPACE / program->registers / 8 * 8);
    size_t stride = size_min(block, (row->count + 7) / 8 * 8) + 8;
    Operation coordinate = row->axis == ALONG_S ? OP_s : OP_t;
    unsigned moving = 1U << row->axis | VARIES_WITH_INPUT;
    const Instruction *last = program->code + program->length - 1;
    bool finite = true;
    /* Operands that an instruction does not use name register 0. */
    vec_store(workspace, vec_all(0));
    registers[0] = (Register){workspace, 0};
    for (size_t start = 0; start < row->count; start += block) {
        size_t count = size_min(block, row->count - start);
        Register result = registers[0];
        bool delivered = false; /* the first result */
        for (const Instruction *now = program->code; now <= last; now++) {
            double *out = workspace + now->target * stride;
            result = (Register){out, now->varies & moving ? SIZE_MAX : 0};
            const double *given = now->operation == coordinate ? row->at
                                  : now->operation == OP_input ? row->inputs[(size_t)now->constant]
                                                               : NULL;
            if (given && count % LANES == 0) {
                result.data = given + start;
            } else if (given) {
                memcpy(out, given + start, count * sizeof *out);
                vec_store(out + count, vec_all(out[count - 1]));
            } else if (now->operation == OP_s || now->operation == OP_t) {
                vec_store(out, vec_all(row->other));
            } else if (now->operation == OP_output) {
                finite &= deliver(registers[now->operand[1]], count,
                                  values + (size_t)now->constant * row->count + start);
                finite &= delivered || deliver(registers[now->operand[0]], count, values + start);
                delivered = true;
            } else {
                Register in[] = {registers[now->operand[0]], registers[now->operand[1]],
                                 registers[now->operand[2]]};
                if (now == last && result.moves && count % LANES == 0 &&
                    (now->operation == OP_add || now->operation == OP_mul)) {
                    finite &= finish(now->operation, in, count, values + start);
                    delivered = true;
                } else {
                    execute(now, in, result.moves ? count : 1, out);
                }
            }
            registers[now->target] = result;
        }
        finite &= delivered || deliver(result, count, values + start);
    }
    return finite;
}

const ProgramKernels KERNEL(program_kernels) = {run};
