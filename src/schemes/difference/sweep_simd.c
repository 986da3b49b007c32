#include "schemes/difference/sweep.h"

#include "numerics/memory.h"
#include "numerics/simd.h"

enum { VALUE, NEXT, SPIKE };

/* Each step of the elimination is a loop of its own, over so few slots that what it hands on stays in the
 * first-level cache. In one loop, the long wait for each row would leave the processor idle. */
enum { PIECE = 8 * CHUNKS, VECTORS = CHUNKS / LANES, ABREAST = 4 };

#define EACH_OF_ROW(v) _Pragma("GCC unroll 8") for (size_t v = 0; (v) < VECTORS; (v)++)

static inline Vec by_side(Vec offset, const double pair[2])
{
    return vec_select((Mask)(offset < 0.0), vec_all(pair[0]), vec_all(pair[1]));
}

/* Products of many small factors would become subnormal, and those are slow. */
INLINE Vec flush(Vec value, bool positive)
{
    return vec_keep((Mask)((positive ? value : vec_abs(value)) > 1e-100), value);
}

static void positions(const Sweep *sweep, const SweepLevel *level, const SweepBlock *block, double *s)
{
    const double stretch[] = {level->span * level->root[0], level->span * level->root[1]},
                 centre = level->centre;
    const double *offsets = sweep->offset + block->start;
#pragma GCC unroll 4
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

/* What the right sides of the upwind scheme are made from, for some slots. */
typedef struct {
    SweepLevel level;
    const double *a, *b, *f, *gaussian, *psi0, *old, *g;
} Sources;

/* With the sources of (26), and but for the factor g. */
INLINE Vec right_side(const Sources *sources, size_t i)
{
    const SweepLevel *level = &sources->level;
    Vec source = vec_load(sources->f + i) +
                 level->peak * (level->a_front - vec_load(sources->a + i)) * vec_load(sources->gaussian + i) +
                 level->amplitude * (level->b_front - vec_load(sources->b + i)) * vec_load(sources->psi0 + i);
    return source + level->inverse_step * vec_load(sources->old + i);
}

/* Eliminates the rows of the slots from `start` on. With sources they are the upwind scheme's, whose entries
 * are all positive: diagonal y_k = lower y_(k-1) + upper y_(k+1) + g right. Its right sides are made while
 * the divisions are awaited. */
INLINE void eliminate_rows(Sweep *sweep, size_t start, size_t count, Tridiagonal rows, const Sources *sources,
                           double *y, bool upwind)
{
    double *nexts = sweep->next + start, *spikes = sweep->spike + start, *values = y + start,
           sign = upwind ? 1 : -1;
    Vec value[VECTORS], next[VECTORS], spike[VECTORS];
    EACH_OF_ROW(v) {
        value[v] = vec_load(sweep->last[VALUE] + v * LANES);
        next[v] = vec_load(sweep->last[NEXT] + v * LANES);
        spike[v] = vec_load(sweep->last[SPIKE] + v * LANES);
    }
    for (size_t row = 0; row < count; row += CHUNKS)
        EACH_OF_ROW(v) {
            size_t i = row + v * LANES;
            Vec lower = sign * vec_load(rows.lower + i);
            Vec inverse = 1.0 / (vec_load(rows.diagonal + i) - lower * next[v]);
            next[v] = sign * vec_load(rows.upper + i) * inverse;
            value[v] =
                (upwind ? vec_load(sources->g + i) * right_side(sources, i) + vec_rounded(lower * value[v])
                        : vec_load(rows.right + i) + lower * value[v]) *
                inverse;
            spike[v] = flush(lower * spike[v] * inverse, upwind);
            vec_store(values + i, value[v]);
            vec_store(nexts + i, next[v]);
            vec_store(spikes + i, spike[v]);
        }
    EACH_OF_ROW(v) {
        vec_store(sweep->last[VALUE] + v * LANES, value[v]);
        vec_store(sweep->last[NEXT] + v * LANES, next[v]);
        vec_store(sweep->last[SPIKE] + v * LANES, spike[v]);
    }
}

/* Lets each run's first unknown reach past those rows, but not past the run's last. */
INLINE void extend_first(Sweep *sweep, size_t start, size_t count, const double *y, bool upwind)
{
    const double *nexts = sweep->next, *spikes = sweep->spike;
    Vec value[VECTORS], reach[VECTORS], spike[VECTORS];
    EACH_OF_ROW(v) {
        value[v] = vec_load(sweep->first[VALUE] + v * LANES);
        reach[v] = vec_load(sweep->first[NEXT] + v * LANES);
        spike[v] = vec_load(sweep->first[SPIKE] + v * LANES);
    }
    for (size_t row = start, end = size_min(start + count, sweep->slots - CHUNKS); row < end; row += CHUNKS)
        EACH_OF_ROW(v) {
            size_t i = row + v * LANES;
            value[v] += reach[v] * vec_load(y + i);
            spike[v] += reach[v] * vec_load(spikes + i);
            reach[v] = flush(reach[v] * vec_load(nexts + i), upwind);
        }
    EACH_OF_ROW(v) {
        vec_store(sweep->first[VALUE] + v * LANES, value[v]);
        vec_store(sweep->first[NEXT] + v * LANES, reach[v]);
        vec_store(sweep->first[SPIKE] + v * LANES, spike[v]);
    }
}

typedef struct {
    _Alignas(ROW_ALIGNMENT) double lower[PIECE], diagonal[PIECE], upper[PIECE], g[PIECE];
} Piece;

/* The left sides of the paper's (18), with the operator of (26). */
INLINE void fill_operator(const Sweep *sweep, const SweepLevel *shared, const SweepBlock *block, Piece *piece)
{
    const SweepLevel level = *shared;
    const double inverse_span = 1 / level.span, *a = block->a, *b = block->b,
                 *offsets = sweep->offset + block->start;
    const double *diffusions = sweep->diffusion + block->start, *behind = sweep->behind + block->start,
                 *ahead = sweep->ahead + block->start;
    for (size_t i = 0, count = block->count; i < count; i += LANES) {
        Vec offset = vec_load(offsets + i);
        Vec root = vec_keep((Mask)(offset != 0.0), by_side(offset, level.root)), g = root * root;
        Vec kappa = vec_rounded(
            root * (vec_load(a + i) * inverse_span - level.speed - by_side(offset, level.lean) * offset));
        Vec rightward = vec_max(kappa, vec_all(0)), diffusion = vec_load(diffusions + i);
        Vec lower = (diffusion + rightward) * vec_load(behind + i);
        Vec upper = (diffusion + (rightward - kappa)) * vec_load(ahead + i);
        vec_store(piece->lower + i, lower);
        vec_store(piece->upper + i, upper);
        vec_store(piece->diagonal + i, lower + upper + g * (vec_load(b + i) + level.inverse_step));
        vec_store(piece->g + i, g);
    }
}

static void eliminate(Sweep *sweep, const SweepLevel *level, const SweepBlock *block, const double *old,
                      double *y)
{
    Piece piece;
    if (block->start == 0)
        begin_runs(sweep);
    for (size_t k = 0; k < block->count; k += PIECE) {
        SweepBlock part = {block->start + k, size_min(PIECE, block->count - k), block->a + k, block->b + k,
                           block->f + k};
        fill_operator(sweep, level, &part, &piece);
        Sources sources = {
            *level,           part.a, part.b, part.f, sweep->gaussian + part.start, sweep->psi0 + part.start,
            old + part.start, piece.g};
        eliminate_rows(sweep, part.start, part.count,
                       (Tridiagonal){piece.lower, piece.diagonal, piece.upper, NULL}, &sources, y, true);
        extend_first(sweep, part.start, part.count, y, true);
    }
}

static void eliminate_given(Sweep *sweep, const Tridiagonal *system, double *y)
{
    begin_runs(sweep);
    for (size_t k = 0; k < sweep->slots; k += PIECE) {
        size_t count = size_min(PIECE, sweep->slots - k);
        eliminate_rows(
            sweep, k, count,
            (Tridiagonal){system->lower + k, system->diagonal + k, system->upper + k, system->right + k},
            NULL, y, false);
        extend_first(sweep, k, count, y, false);
    }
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
    Vec before[VECTORS], after[VECTORS];
    size_t last = sweep->slots - CHUNKS;
    EACH_OF_ROW(v) {
        before[v] = vec_load(Y + v * LANES);
        after[v] = vec_load(Y + v * LANES + 1);
        vec_store(y + last + v * LANES, after[v]);
    }
    for (size_t end = last; end > 0; end -= CHUNKS)
        EACH_OF_ROW(v) {
            size_t i = end - CHUNKS + v * LANES;
            after[v] = vec_load(y + i) + vec_load(spike + i) * before[v] + vec_load(next + i) * after[v];
            vec_store(y + i, after[v]);
        }
}

static void arguments(const double *x, size_t count, double shift, double stretch, double d, double *z)
{
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        vec_store(z + i, shift + vec_rounded(stretch * (d - vec_load(x + i))));
    for (; i < count; i++)
        z[i] = shift + vec_rounded(vec_all(stretch * (d - x[i])))[0];
}

/* erfc from the Gaussian, for so many vectors side by side that none waits for its own last step. */
INLINE void complete_erfc(const ErfcxFit *fit, const double *z, const double *gaussian, double *psi0,
                          size_t vectors)
{
    Vec square[ABREAST], even[ABREAST], odd[ABREAST];
    /* Even and odd powers apart, which halves the chain of dependent steps. */
#pragma GCC unroll 4
    for (size_t k = 0; k < vectors; k++) {
        square[k] = vec_load(psi0 + k * LANES) * vec_load(psi0 + k * LANES);
        even[k] = vec_all(fit->coefficient[ERFCX_TERMS - 1]);
        odd[k] = vec_all(fit->coefficient[ERFCX_TERMS - 2]);
    }
#pragma GCC unroll 8
    for (int power = ERFCX_TERMS - 3; power >= 0; power -= 2)
#pragma GCC unroll 4
        for (size_t k = 0; k < vectors; k++) {
            even[k] = fit->coefficient[power] + square[k] * even[k];
            if (power > 0)
                odd[k] = fit->coefficient[power - 1] + square[k] * odd[k];
        }
#pragma GCC unroll 4
    for (size_t k = 0; k < vectors; k++) {
        Vec tail = vec_load(gaussian + k * LANES) * (even[k] + vec_load(psi0 + k * LANES) * odd[k]);
        vec_store(psi0 + k * LANES, vec_select((Mask)(vec_load(z + k * LANES) < 0.0), 2.0 - tail, tail));
    }
}

static void front(const ErfcxFit *fit, const double *z, size_t count, double *gaussian, double *psi0)
{
    /* Until the last loop, psi0 holds the polynomial's variable. */
    for (size_t i = 0; i < count; i += LANES) {
        Vec size = vec_abs(vec_load(z + i)), square = size * size;
        Mask near = (Mask)(square < FRONT_REACH * FRONT_REACH);
        vec_store(psi0 + i, size / (size + ERFCX_POLE));
        vec_store(gaussian + i, vec_keep(near, vec_exp(-vec_keep(near, square))));
    }
    size_t i = 0, abreast = (size_t)ABREAST * LANES;
    for (; i + abreast <= count; i += abreast)
        complete_erfc(fit, z + i, gaussian + i, psi0 + i, ABREAST);
    for (; i < count; i += LANES)
        complete_erfc(fit, z + i, gaussian + i, psi0 + i, 1);
}

static inline Vec interpolate(const Transfer *links, const double *y, size_t i)
{
    Vec from = {0}, to = {0};
#pragma GCC unroll 8
    for (size_t lane = 0; lane < LANES; lane++) {
        from[lane] = y[links->first[i + lane]];
        to[lane] = y[links->second[i + lane]];
    }
    return from + vec_rounded(vec_load(links->fraction + i) * (to - from));
}

static double distance(const Transfer *shared, const double *y, const double *own, const double *halfway,
                       double *earlier)
{
    const Transfer links = *shared;
    Vec worst = {0}, between = {0};
    for (size_t i = 0; i < links.count; i += LANES) {
        Vec value = interpolate(&links, y, i), gap = vec_abs(vec_load(own + i) - value), middle = {0};
        if (halfway)
            middle = vec_abs(vec_load(halfway + i) - 0.5 * (vec_load(earlier + i) + value));
        if (earlier)
            vec_store(earlier + i, value);
        worst = vec_max(worst, gap);
        between = vec_max(between, middle);
    }
    double largest = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        largest = larger(largest, larger(worst[lane], between[lane]));
    return largest;
}

const SweepKernels KERNEL(sweep_kernels) = {positions, eliminate, eliminate_given, substitute,
                                            arguments, front,     distance};
