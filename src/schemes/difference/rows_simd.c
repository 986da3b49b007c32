#include "schemes/difference/rows.h"

#include "numerics/memory.h"
#include "numerics/simd.h"

/* As fractions of a row's size: its rounding, the residual that a stable solve may leave, and the sum of the
 * l that is more than a formula's cancellation can explain. */
static const double ROUNDING = 1e-14, RESIDUAL = 1e-13, IMBALANCE = 1e-6;

static inline Vec neighbour(const double *values, size_t i, ptrdiff_t j)
{
    return vec_load(values + i + (j - CENTRE) * CHUNKS);
}

static inline Mask has_no_w(const Terms *terms, size_t i)
{
    return (Mask)(vec_load(terms->w[BEHIND] + i) == 0.0) & (Mask)(vec_load(terms->w[CENTRE] + i) == 0.0) &
           (Mask)(vec_load(terms->w[AHEAD] + i) == 0.0);
}

/* R = sum stiffness U - load, and the reaction is the part of the stiffness that is not l. */
typedef struct {
    Vec stiffness[NEIGHBOURS], reaction[NEIGHBOURS], mass[NEIGHBOURS], load;
} Parts;

INLINE Parts parts_at(const Terms *terms, size_t i, bool lumped, bool apart)
{
    Parts parts = {0};
#pragma GCC unroll 3
    for (int j = BEHIND; j <= AHEAD; j++) {
        parts.stiffness[j] = vec_load(terms->l[j] + i);
        if (lumped && j != CENTRE)
            continue;
        Vec w = lumped ? vec_all(1) : vec_load(terms->w[j] + i);
        if (apart)
            parts.reaction[j] = w * neighbour(terms->b, i, j);
        parts.stiffness[j] += w * neighbour(terms->b, i, j);
        parts.mass[j] = w * neighbour(terms->c, i, j);
        parts.load += w * neighbour(terms->f, i, j);
    }
    return parts;
}

/* sum l U. The l are huge in a layer, so it is taken from the differences of U, which keeps its rounding
 * small. */
INLINE Vec apply_l(const Terms *terms, const double *u, size_t i)
{
    Vec behind = vec_load(terms->l[BEHIND] + i), ahead = vec_load(terms->l[AHEAD] + i), own = vec_load(u + i);
    return behind * (neighbour(u, i, BEHIND) - own) + ahead * (neighbour(u, i, AHEAD) - own) +
           (behind + ahead + vec_load(terms->l[CENTRE] + i)) * own;
}

INLINE Vec blend(Vec theta, Vec late, Vec early, bool implicit)
{
    if (implicit)
        return late;
    return theta * late + (1 - theta) * early;
}

/* The three flags are constants in each copy of this loop. */
INLINE bool assemble_as(const Assembly *shared, const Tridiagonal *shared_system, bool lumped, bool implicit,
                        bool corrects)
{
    const Assembly step = *shared;
    const Tridiagonal system = *shared_system;
    const Terms now = *step.now, old = *step.old;
    Mask dominant = ~(Mask){0};
    for (size_t i = 0; i < step.slots; i += LANES) {
        Vec theta = vec_all(implicit ? 1 : step.theta);
        if (!implicit && !lumped)
            theta = vec_select(has_no_w(&now, i), vec_all(1), theta);
        Parts late = parts_at(&now, i, lumped, corrects),
              early = implicit ? late : parts_at(&old, i, lumped, false);
        Vec entry[NEIGHBOURS], right = blend(theta, late.load, early.load, implicit);
        if (corrects)
            right -= theta * apply_l(&now, step.guess, i);
#pragma GCC unroll 3
        for (int j = BEHIND; j <= AHEAD; j++) {
            entry[j] = theta * late.stiffness[j];
            if (!implicit)
                right -= (1 - theta) * early.stiffness[j] * neighbour(step.y, i, j);
            if (lumped && j != CENTRE)
                continue;
            Vec mass = step.inverse_step * blend(theta, late.mass[j], early.mass[j], implicit);
            entry[j] += mass;
            if (corrects)
                right += mass * (neighbour(step.y, i, j) - neighbour(step.guess, i, j)) -
                         theta * late.reaction[j] * neighbour(step.guess, i, j);
            else
                right += mass * neighbour(step.y, i, j);
        }
        Mask used = (Mask)(vec_load(step.index + i) >= 0.0);
        Vec lower = vec_keep(used, entry[BEHIND]), upper = vec_keep(used, entry[AHEAD]);
        Vec diagonal = vec_select(used, entry[CENTRE], vec_all(1));
        if (!corrects)
            dominant &= (Mask)(diagonal * (1 + ROUNDING) > vec_abs(lower) + vec_abs(upper));
        vec_store(system.lower + i, lower);
        vec_store(system.diagonal + i, diagonal);
        vec_store(system.upper + i, upper);
        vec_store(system.right + i, vec_keep(used, right));
    }
    return !corrects && mask_all(dominant);
}

INLINE bool assemble_for(const Assembly *step, const Tridiagonal *system, bool corrects)
{
    if (step->theta == 1)
        return step->lumped ? assemble_as(step, system, true, true, corrects)
                            : assemble_as(step, system, false, true, corrects);
    return step->lumped ? assemble_as(step, system, true, false, corrects)
                        : assemble_as(step, system, false, false, corrects);
}

static bool assemble(const Assembly *step, const Tridiagonal *system)
{
    return step->guess ? assemble_for(step, system, true) : assemble_for(step, system, false);
}

static bool satisfies(const Tridiagonal *system, const double *y, size_t slots, double size)
{
    const double *entries[] = {system->lower, system->diagonal, system->upper};
    Mask small = ~(Mask){0};
    for (size_t i = 0; i < slots; i += LANES) {
        Vec residual = vec_load(system->right + i), norm = {0};
#pragma GCC unroll 3
        for (int j = BEHIND; j <= AHEAD; j++) {
            residual -= vec_load(entries[j] + i) * neighbour(y, i, j);
            norm += vec_abs(vec_load(entries[j] + i));
        }
        small &= (Mask)(vec_abs(residual) <= RESIDUAL * size * norm);
    }
    return mask_all(small);
}

static double largest(const double *y, size_t slots)
{
    Vec most[CHUNKS / LANES] = {{0}};
    Mask finite = ~(Mask){0};
    for (size_t row = 0; row < slots; row += CHUNKS)
#pragma GCC unroll 8
        for (size_t c = 0; c < CHUNKS; c += LANES) {
            Vec size = vec_abs(vec_load(y + row + c));
            most[c / LANES] = vec_max(most[c / LANES], size);
            finite &= (Mask)(size < HUGE_VAL);
        }
    double result = 0;
    for (size_t c = 0; c < CHUNKS; c++)
        result = larger(result, most[c / LANES][c % LANES]);
    return mask_all(finite) ? result : NAN;
}

static double least(const double *y, size_t count)
{
    Vec most = vec_all(-HUGE_VAL);
    for (size_t i = 0; i < count; i += CHUNKS) {
        Vec row = -vec_load(y + i);
#pragma GCC unroll 8
        for (size_t c = LANES; c < CHUNKS; c += LANES)
            row = vec_max(row, -vec_load(y + i + c));
        most = vec_max(most, row);
    }
    double result = HUGE_VAL;
    for (int lane = 0; lane < LANES; lane++)
        result = smaller(result, -most[lane]);
    return result;
}

static bool all_finite(const double *y, size_t count)
{
    Mask bad = {0};
    for (size_t i = 0; i < count; i += CHUNKS)
#pragma GCC unroll 8
        for (size_t c = 0; c < CHUNKS; c += LANES)
            bad |= (Mask)(vec_load(y + i + c) * 0.0);
    return mask_all((Mask)((Vec)bad == 0.0));
}

static inline Mask balanced(const Terms *terms, const double *index, size_t i)
{
    Vec behind = vec_load(terms->l[BEHIND] + i), ahead = vec_load(terms->l[AHEAD] + i);
    Vec sum = behind + vec_load(terms->l[CENTRE] + i) + ahead;
    return (Mask)(vec_abs(sum) <= IMBALANCE * (vec_abs(behind) + vec_abs(ahead))) |
           (Mask)(vec_load(index + i) < 0.0);
}

static size_t unbalanced(const Terms *terms, const double *index, size_t start, size_t slots)
{
    for (size_t i = start - start % LANES; i < slots; i += LANES) {
        Mask fine = balanced(terms, index, i);
        if (mask_all(fine))
            continue;
        fine |= has_no_w(terms, i);
        for (size_t lane = 0; lane < LANES; lane++)
            if (!fine[lane] && i + lane >= start)
                return i + lane;
    }
    return slots;
}

static void add_front(const FrontSource *shared, size_t count, double *f)
{
    const FrontSource front = *shared;
    const SweepLevel level = *front.level;
    for (size_t i = 0; i < count; i += LANES)
        vec_store(f + i,
                  vec_load(f + i) +
                      level.peak * (level.a_front - vec_load(front.a + i)) * vec_load(front.gaussian + i) +
                      level.amplitude * (level.b_front - vec_load(front.b + i)) * vec_load(front.psi0 + i));
}

static void combine(const Mixture *shared, size_t count, double *result)
{
    const Mixture mixture = *shared;
    for (size_t i = 0; i < count; i += CHUNKS) {
        Vec sum[CHUNKS / LANES] = {{0}};
        for (size_t k = 0; k < mixture.count; k++)
#pragma GCC unroll 8
            for (size_t c = 0; c < CHUNKS; c += LANES)
                sum[c / LANES] += mixture.weight[k] * vec_load(mixture.array[k] + i + c);
#pragma GCC unroll 8
        for (size_t c = 0; c < CHUNKS; c += LANES)
            vec_store(result + i + c, sum[c / LANES]);
    }
}

static void add_product(double *sum, double scale, const double *x, const double *y, size_t count)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i += LANES)
        vec_store(sum + i, vec_load(sum + i) + scale * vec_load(x + i) * (y ? vec_load(y + i) : vec_all(1)));
}

const RowKernels KERNEL(row_kernels) = {assemble,   satisfies, largest, least,      all_finite,
                                        unbalanced, add_front, combine, add_product};
