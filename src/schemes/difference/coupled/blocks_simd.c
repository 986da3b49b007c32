#include "schemes/difference/coupled/blocks.h"

#include "numerics/simd.h"

/* Up to this many species, the loops over them are unrolled, and a row stays in registers. */
enum { FEW = 3 };

#define EACH(index, count) _Pragma("GCC unroll 3") for (size_t index = 0; (index) < (count); (index)++)

/* Products of many small factors would become subnormal, and those are slow. A NaN is kept. */
static inline Vec flush(Vec value) { return vec_keep(~(Mask)(vec_abs(value) < 1e-100), value); }

/* One row of blocks, for a vector of runs: own y_k = right + behind Y + ahead y_(k+1). */
typedef struct {
    size_t width;
    Vec *behind, *own, *ahead, *right;
} Equations;

INLINE Vec entry_at(const BlockRows *rows, size_t neighbour, size_t p, size_t q, size_t i)
{
    return vec_load(block_entry(rows, neighbour, p, q) + i);
}

/* Puts in what the row before says of y_(k-1). */
INLINE void load_row(const Equations *row, const BlockRows *rows, size_t i, bool opens)
{
    size_t width = row->width;
    EACH(p, width) {
        row->right[p] = vec_load(block_right(rows, p) + i);
        EACH(q, width) {
            row->behind[p * width + q] = opens ? -entry_at(rows, BEHIND, p, q, i) : vec_all(0);
            row->own[p * width + q] = entry_at(rows, CENTRE, p, q, i);
            row->ahead[p * width + q] = -entry_at(rows, AHEAD, p, q, i);
        }
        if (opens)
            continue;
        EACH(m, width) {
            Vec lower = entry_at(rows, BEHIND, p, m, i);
            row->right[p] -= lower * vec_load(block_right(rows, m) + i - CHUNKS);
            EACH(q, width) {
                row->behind[p * width + q] -= lower * entry_at(rows, BEHIND, m, q, i - CHUNKS);
                row->own[p * width + q] += lower * entry_at(rows, AHEAD, m, q, i - CHUNKS);
            }
        }
    }
}

/* Makes `own` the identity, by the method of Gauss and Jordan. */
INLINE void invert_row(const Equations *row)
{
    size_t width = row->width;
    EACH(k, width) {
        Vec inverse = 1.0 / row->own[k * width + k];
        row->right[k] *= inverse;
        EACH(q, width) {
            row->behind[k * width + q] *= inverse;
            row->own[k * width + q] *= inverse;
            row->ahead[k * width + q] *= inverse;
        }
        EACH(p, width) {
            if (p == k)
                continue;
            Vec factor = row->own[p * width + k];
            row->right[p] -= factor * row->right[k];
            EACH(q, width) {
                row->behind[p * width + q] -= factor * row->behind[k * width + q];
                row->own[p * width + q] -= factor * row->own[k * width + q];
                row->ahead[p * width + q] -= factor * row->ahead[k * width + q];
            }
        }
    }
    EACH(p, width) {
        EACH(q, width)
            row->behind[p * width + q] = flush(row->behind[p * width + q]);
    }
}

INLINE void store_row(const Equations *row, const BlockRows *rows, size_t i)
{
    size_t width = row->width;
    EACH(p, width) {
        vec_store(block_right(rows, p) + i, row->right[p]);
        EACH(q, width) {
            vec_store(block_entry(rows, BEHIND, p, q) + i, row->behind[p * width + q]);
            vec_store(block_entry(rows, AHEAD, p, q) + i, row->ahead[p * width + q]);
        }
    }
}

/* Lets the first unknowns of the runs from c on reach one row further. */
INLINE void extend_first(const Equations *row, const BlockRows *first, size_t c)
{
    size_t width = row->width;
    Vec *reach = row->own;
    EACH(p, width) {
        Vec right = vec_load(block_right(first, p) + c);
        EACH(m, width) {
            reach[m] = entry_at(first, AHEAD, p, m, c);
            right += reach[m] * row->right[m];
        }
        vec_store(block_right(first, p) + c, right);
        EACH(q, width) {
            Vec behind = entry_at(first, BEHIND, p, q, c), ahead = {0};
            EACH(m, width) {
                behind += reach[m] * row->behind[m * width + q];
                ahead += reach[m] * row->ahead[m * width + q];
            }
            vec_store(block_entry(first, BEHIND, p, q) + c, behind);
            vec_store(block_entry(first, AHEAD, p, q) + c, flush(ahead));
        }
    }
}

INLINE void eliminate_as(size_t width, const BlockRows *shared, size_t slots, double *firsts, Vec *work)
{
    const BlockRows rows = {width, shared->stride, shared->arrays}, first = {width, CHUNKS, firsts};
    const Equations row = {width, work, work + width * width, work + 2 * width * width,
                           work + 3 * width * width};
    for (size_t c = 0; c < CHUNKS; c += LANES) {
        load_row(&row, &rows, c, true);
        invert_row(&row);
        store_row(&row, &rows, c);
        store_row(&row, &first, c);
    }
    for (size_t i = CHUNKS; i < slots; i += LANES) {
        load_row(&row, &rows, i, false);
        invert_row(&row);
        store_row(&row, &rows, i);
        if (i + CHUNKS < slots)
            extend_first(&row, &first, i % CHUNKS);
    }
}

static void eliminate(const BlockRows *rows, size_t slots, const BlockRows *first, double *work)
{
    Vec few[(NEIGHBOURS * FEW + 1) * FEW];
    if (rows->width == 1)
        eliminate_as(1, rows, slots, first->arrays, few);
    else if (rows->width == 2)
        eliminate_as(2, rows, slots, first->arrays, few);
    else if (rows->width == FEW)
        eliminate_as(FEW, rows, slots, first->arrays, few);
    else
        eliminate_as(rows->width, rows, slots, first->arrays, (Vec *)work);
}

INLINE void substitute_as(size_t width, const BlockRows *shared, size_t slots, const double *joints)
{
    const BlockRows rows = {width, shared->stride, shared->arrays};
    for (size_t p = 0; p < width; p++)
        for (size_t c = 0; c < CHUNKS; c += LANES)
            vec_store(block_right(&rows, p) + slots - CHUNKS + c,
                      vec_load(joints + p * (CHUNKS + 1) + c + 1));
    for (size_t i = slots - CHUNKS; i > 0;) {
        i -= LANES;
        EACH(p, width) {
            Vec y = vec_load(block_right(&rows, p) + i);
            EACH(q, width) {
                y += entry_at(&rows, BEHIND, p, q, i) * vec_load(joints + q * (CHUNKS + 1) + i % CHUNKS);
                y += entry_at(&rows, AHEAD, p, q, i) * vec_load(block_right(&rows, q) + i + CHUNKS);
            }
            vec_store(block_right(&rows, p) + i, y);
        }
    }
}

static void substitute(const BlockRows *rows, size_t slots, const double *joints)
{
    if (rows->width == 1)
        substitute_as(1, rows, slots, joints);
    else
        substitute_as(rows->width, rows, slots, joints);
}

/* The bits of sizes are ordered as the sizes are, and those of a NaN come last. */
static inline Mask larger_bits(Mask most, Vec value)
{
    Mask size = (Mask)vec_abs(value), grows = size > most;
    return (grows & size) | (~grows & most);
}

static Correction correct(double *u, double share, const double *correction, size_t slots)
{
    Mask size[2] = {{0}}, change[2] = {{0}}, signs = {0};
    for (size_t i = 0; i < slots; i += (size_t)2 * LANES)
#pragma GCC unroll 2
        for (size_t k = 0; k < 2; k++) {
            Vec step = vec_load(correction + i + k * LANES), sum = vec_load(u + i + k * LANES) + share * step;
            vec_store(u + i + k * LANES, sum);
            signs |= (Mask)sum;
            size[k] = larger_bits(size[k], sum);
            change[k] = larger_bits(change[k], step);
        }
    Vec sizes = (Vec)larger_bits(size[0], (Vec)size[1]),
        changes = (Vec)larger_bits(change[0], (Vec)change[1]);
    Correction result = {0, 0, false};
    for (int lane = 0; lane < LANES; lane++) {
        if (!isfinite(sizes[lane]))
            return (Correction){NAN, NAN, false};
        result = (Correction){larger(result.size, sizes[lane]), larger(result.change, changes[lane]),
                              result.negative || signs[lane] < 0};
    }
    return result;
}

const BlockKernels KERNEL(block_kernels) = {eliminate, substitute, correct};
