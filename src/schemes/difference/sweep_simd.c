#include "schemes/difference/sweep.h"

#include "numerics/memory.h"
#include "numerics/simd.h"

enum { VALUE, NEXT, SPIKE };

/* Only AVX-512 has the registers for the state of all the runs. With fewer, unrolling a row of the upwind
 * scheme spills them, and is a tenth slower. */
enum { UNROLLED = LANES == 8 ? CHUNKS / LANES : 1 };

static inline Vec by_side(Vec offset, const double pair[2])
{
    return vec_select((Mask)(offset < 0.0), vec_all(pair[0]), vec_all(pair[1]));
}

/* Products of many small factors would become subnormal, and those are slow. */
static inline Vec flush(Vec value) { return vec_keep((Mask)(vec_abs(value) > 1e-100), value); }

static void positions(const Sweep *sweep, const SweepLevel *level, const SweepBlock *block, double *s)
{
    const double stretch[] = {level->span * level->root[0], level->span * level->root[1]},
                 centre = level->centre;
    const double *offsets = sweep->offset + block->start;
    for (size_t i = 0, count = block->count; i < count; i += LANES) {
        Vec offset = vec_load(offsets + i);
        vec_store(s + i, centre + by_side(offset, stretch) * offset);
    }
}

static inline void begin_runs(Sweep *sweep)
{
    for (size_t c = 0; c < CHUNKS; c++) {
        sweep->last[VALUE][c] = sweep->last[NEXT][c] = sweep->first[VALUE][c] = sweep->first[SPIKE][c] = 0;
        sweep->last[SPIKE][c] = sweep->first[NEXT][c] = 1;
    }
}

/* Eliminates diagonal y_k = lower y_(k-1) + upper y_(k+1) + right_side in the runs from c on. */
static inline __attribute__((always_inline)) void eliminate_row(Sweep *sweep, size_t row, size_t c, Vec lower,
                                                                Vec diagonal, Vec upper, Vec right_side,
                                                                double *y)
{
    size_t i = row + c;
    Vec inverse = 1.0 / (diagonal - lower * vec_load(sweep->last[NEXT] + c)), next = upper * inverse;
    Vec value = (right_side + lower * vec_load(sweep->last[VALUE] + c)) * inverse;
    Vec spike = flush(lower * vec_load(sweep->last[SPIKE] + c) * inverse);
    vec_store(sweep->last[VALUE] + c, value);
    vec_store(sweep->last[NEXT] + c, next);
    vec_store(sweep->last[SPIKE] + c, spike);
    vec_store(y + i, value);
    vec_store(sweep->next + i, next);
    vec_store(sweep->spike + i, spike);
    if (row + CHUNKS < sweep->slots) {
        Vec reach = vec_load(sweep->first[NEXT] + c);
        vec_store(sweep->first[VALUE] + c, vec_load(sweep->first[VALUE] + c) + reach * value);
        vec_store(sweep->first[SPIKE] + c, vec_load(sweep->first[SPIKE] + c) + reach * spike);
        vec_store(sweep->first[NEXT] + c, flush(reach * next));
    }
}

/* The rows are the paper's (18), with the operator and the sources of (26). */
static void eliminate(Sweep *shared, const SweepLevel *shared_level, const SweepBlock *shared_block,
                      const double *old, double *y)
{
    /* Local copies cannot be changed by the stores below, so they stay in registers. */
    _Alignas(ROW_ALIGNMENT) Sweep sweep = *shared;
    const SweepLevel level = *shared_level;
    const SweepBlock block = *shared_block;
    const double inverse_span = 1 / level.span;
    if (block.start == 0)
        begin_runs(&sweep);
    for (size_t row = 0; row < block.count; row += CHUNKS) {
#pragma GCC unroll UNROLLED
        for (size_t c = 0; c < CHUNKS; c += LANES) {
            size_t k = row + c, i = block.start + k;
            Vec offset = vec_load(sweep.offset + i), a = vec_load(block.a + k), b = vec_load(block.b + k);
            Vec root = vec_keep((Mask)(offset != 0.0), by_side(offset, level.root)), g = root * root;
            Vec kappa = root * (a * inverse_span - level.speed - by_side(offset, level.lean) * offset);
            Vec rightward = vec_keep((Mask)(kappa > 0.0), kappa), diffusion = vec_load(sweep.diffusion + i);
            Vec lower = (diffusion + rightward) * vec_load(sweep.behind + i);
            Vec upper = (diffusion + (rightward - kappa)) * vec_load(sweep.ahead + i);
            Vec source = vec_load(block.f + k) +
                         level.peak * (level.a_front - a) * vec_load(sweep.gaussian + i) +
                         level.amplitude * (level.b_front - b) * vec_load(sweep.psi0 + i);
            Vec right_side = g * (source + level.inverse_step * vec_load(old + i));
            Vec diagonal = lower + upper + g * (b + level.inverse_step);
            eliminate_row(&sweep, block.start + row, c, lower, diagonal, upper, right_side, y);
        }
    }
    *shared = sweep;
}

static void eliminate_given(Sweep *shared, const Tridiagonal *shared_system, double *y)
{
    _Alignas(ROW_ALIGNMENT) Sweep sweep = *shared;
    const Tridiagonal system = *shared_system;
    begin_runs(&sweep);
    for (size_t row = 0; row < sweep.slots; row += CHUNKS)
#pragma GCC unroll 8
        for (size_t c = 0; c < CHUNKS; c += LANES)
            eliminate_row(&sweep, row, c, -vec_load(system.lower + row + c),
                          vec_load(system.diagonal + row + c), -vec_load(system.upper + row + c),
                          vec_load(system.right + row + c), y);
    *shared = sweep;
}

/* Y[c + 1] is the last unknown of run c. */
static void join_runs(const Sweep *sweep, double *Y)
{
    double upper[CHUNKS] = {0};
    for (size_t c = 0; c + 1 < CHUNKS; c++) {
        double next = sweep->last[NEXT][c], spike = sweep->last[SPIKE][c];
        double inverse = 1 / (1 - next * sweep->first[SPIKE][c + 1] - spike * upper[c]);
        upper[c + 1] = next * sweep->first[NEXT][c + 1] * inverse;
        Y[c + 1] = (sweep->last[VALUE][c] + next * sweep->first[VALUE][c + 1] + spike * Y[c]) * inverse;
    }
    for (size_t c = CHUNKS - 1; c > 0; c--)
        Y[c] += upper[c] * Y[c + 1];
}

static void substitute(const Sweep *sweep, double left, double right, double *y)
{
    double Y[CHUNKS + 1] = {left};
    Y[CHUNKS] = right;
    join_runs(sweep, Y);
    const double *next = sweep->next, *spike = sweep->spike;
    Vec before[CHUNKS / LANES], after[CHUNKS / LANES];
    size_t row = sweep->slots - CHUNKS;
    for (size_t v = 0; v < CHUNKS / LANES; v++) {
        before[v] = vec_load(Y + v * LANES);
        after[v] = vec_load(Y + v * LANES + 1);
        vec_store(y + row + v * LANES, after[v]);
    }
    while (row > 0) {
        row -= CHUNKS;
#pragma GCC unroll 8
        for (size_t v = 0; v < CHUNKS / LANES; v++) {
            size_t i = row + v * LANES;
            after[v] = vec_load(y + i) + vec_load(spike + i) * before[v] + vec_load(next + i) * after[v];
            vec_store(y + i, after[v]);
        }
    }
}

static void front(const ErfcxFit *fit, const double *z, size_t count, double *gaussian, double *psi0)
{
    for (size_t i = 0; i < count; i += LANES) {
        Vec square = vec_load(z + i) * vec_load(z + i);
        Mask near = (Mask)(square < FRONT_REACH * FRONT_REACH);
        vec_store(gaussian + i, vec_keep(near, vec_exp(-vec_keep(near, square))));
    }
    const ErfcxFit own = *fit;
    for (size_t i = 0; i < count; i += LANES) {
        Vec at = vec_load(z + i), v = vec_abs(at) / (vec_abs(at) + ERFCX_POLE), square = v * v;
        /* Even and odd powers apart, which halves the chain of dependent steps. */
        Vec even = vec_all(own.coefficient[ERFCX_TERMS - 1]), odd = vec_all(0);
#pragma GCC unroll 8
        for (int k = ERFCX_TERMS - 3; k >= 0; k -= 2) {
            even = own.coefficient[k] + square * even;
            odd = own.coefficient[k + 1] + square * odd;
        }
        Vec tail = vec_load(gaussian + i) * (even + v * odd);
        vec_store(psi0 + i, vec_select((Mask)(at < 0.0), 2.0 - tail, tail));
    }
}

static double distance(const double *y, const double *u, const double *v, size_t count)
{
    Vec worst[CHUNKS / LANES] = {{0}};
    size_t i = 0;
    for (; i + CHUNKS <= count; i += CHUNKS)
#pragma GCC unroll 8
        for (size_t c = 0; c < CHUNKS; c += LANES) {
            Vec gap = vec_load(y + i + c) - 0.5 * (vec_load(u + i + c) + vec_load(v + i + c));
            worst[c / LANES] = vec_max(worst[c / LANES], vec_abs(gap));
        }
    double largest = 0;
    for (size_t c = 0; c < CHUNKS; c++)
        largest = larger(largest, worst[c / LANES][c % LANES]);
    for (; i < count; i++)
        largest = larger(largest, fabs(y[i] - 0.5 * (u[i] + v[i])));
    return largest;
}

const SweepKernels KERNEL(sweep_kernels) = {positions,  eliminate, eliminate_given,
                                            substitute, front,     distance};
