/* The lower factor has a unit diagonal. The diagonal of the upper one is kept inverted. Each function is
 * built a second time for a full matrix, whose entries need not be looked up. */
#include "numerics/sparse.h"

#include "numerics/quad_simd.h"
#include "numerics/simd.h"

static bool is_full(const Pattern *pattern) { return pattern->entries == pattern->order * pattern->order; }

INLINE size_t slot_of(const Pattern *pattern, bool full, size_t row, size_t column)
{
    return full ? row * pattern->order + column : pattern_slot(pattern, row, column);
}

INLINE size_t start_of(const Pattern *pattern, bool full, size_t row)
{
    return full ? row * pattern->order : pattern->start.item[row];
}

INLINE void factor_rows(const Pattern *shared, bool full, size_t pivots, Quad *matrix)
{
    const Pattern copy = *shared, *pattern = &copy; /* no store to the matrix can change the copy */
    const uint32_t *column = pattern->column.item;
    for (size_t row = 0; row < pattern->order; row++) {
        size_t first = start_of(pattern, full, row), end = slot_of(pattern, full, row, size_min(row, pivots));
        for (size_t entry = first; entry < end; entry++) {
            size_t pivot = full ? entry - first : column[entry],
                   diagonal = slot_of(pattern, full, pivot, pivot),
                   count = start_of(pattern, full, pivot + 1) - diagonal;
            Quad multiplier;
            RE(&multiplier) = RE(&matrix[entry]);
            IM(&multiplier) = IM(&matrix[entry]);
            quad_multiply(&multiplier, &matrix[diagonal]);
            RE(&matrix[entry]) = RE(&multiplier);
            IM(&matrix[entry]) = IM(&multiplier);
            for (size_t k = 1; k < count; k++)
                quad_subtract_product(
                    &matrix[full ? entry + k : pattern_slot(pattern, row, column[diagonal + k])], &multiplier,
                    &matrix[diagonal + k]);
        }
        if (row < pivots)
            quad_invert(&matrix[end]);
    }
}

/* Takes from `sum` the products of `count` entries with their unknowns, going by `step` from the first. The
 * unknown found last comes last, so that one row need not wait for the one before. In a full matrix, x moves
 * with the entry. */
INLINE void subtract_row(const Quad *entry, bool full, const uint32_t *column, size_t count, ptrdiff_t step,
                         const Quad *x, Quad *sum)
{
    Four re = RE(sum), im = IM(sum), other_re = {0}, other_im = {0};
    for (ptrdiff_t k = 0; k != step * (ptrdiff_t)count; k += step) {
        const Quad *known = full ? &x[k] : &x[column[k]];
        re -= RE(&entry[k]) * RE(known);
        im -= RE(&entry[k]) * IM(known);
        other_re += IM(&entry[k]) * IM(known);
        other_im += IM(&entry[k]) * RE(known);
    }
    RE(sum) = re + other_re;
    IM(sum) = im - other_im;
}

static void factor(const Pattern *pattern, size_t pivots, Quad *matrix)
{
    if (is_full(pattern))
        factor_rows(pattern, true, pivots, matrix);
    else
        factor_rows(pattern, false, pivots, matrix);
}

static void forward(const Pattern *pattern, size_t pivots, const Quad *matrix, Quad *x)
{
    size_t order = pattern->order;
    bool full = is_full(pattern);
    for (size_t row = 1; full && row < order; row++)
        subtract_row(matrix + row * order, true, NULL, size_min(row, pivots), 1, x, &x[row]);
    for (size_t row = 1; !full && row < order; row++) {
        size_t first = pattern->start.item[row];
        subtract_row(matrix + first, false, &pattern->column.item[first],
                     pattern_slot(pattern, row, size_min(row, pivots)) - first, 1, x, &x[row]);
    }
}

static void backward(const Pattern *pattern, size_t pivots, const Quad *matrix, Quad *x)
{
    size_t order = pattern->order;
    bool full = is_full(pattern);
    for (size_t row = pivots; full && row-- > 0;) {
        subtract_row(matrix + (row + 1) * order - 1, true, NULL, order - 1 - row, -1, x + order - 1, &x[row]);
        quad_multiply(&x[row], &matrix[row * (order + 1)]);
    }
    for (size_t row = pivots; !full && row-- > 0;) {
        size_t diagonal = pattern_slot(pattern, row, row), last = pattern->start.item[row + 1] - 1;
        subtract_row(matrix + last, false, &pattern->column.item[last], last - diagonal, -1, x, &x[row]);
        quad_multiply(&x[row], &matrix[diagonal]);
    }
}

const SparseKernels KERNEL(sparse_kernels) = {factor, forward, backward};
