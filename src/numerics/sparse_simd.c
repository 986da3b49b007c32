/* The lower factor has a unit diagonal. The diagonal of the upper one is kept inverted. */
#include "numerics/quad_simd.h"
#include "numerics/simd.h"

static void factor(const Pattern *pattern, size_t pivots, Quad *matrix)
{
    const uint32_t *column = pattern->column.item, *start = pattern->start.item;
    size_t order = pattern->order;
    for (size_t row = 0; row < order; row++) {
        const uint32_t *slot = pattern->slot.item + row * order;
        for (size_t entry = start[row], end = slot[size_min(row, pivots)]; entry < end; entry++) {
            size_t pivot = column[entry], diagonal = pattern_slot(pattern, pivot, pivot);
            Quad multiplier = matrix[entry];
            quad_multiply(&multiplier, &matrix[diagonal]);
            RE(&matrix[entry]) = RE(&multiplier);
            IM(&matrix[entry]) = IM(&multiplier);
            for (size_t k = diagonal + 1, last = start[pivot + 1]; k < last; k++)
                quad_subtract_product(&matrix[slot[column[k]]], &multiplier, &matrix[k]);
        }
        if (row < pivots)
            quad_invert(&matrix[slot[row]]);
    }
}

/* Takes from `sum` the products of `count` entries with their unknowns, going by `step` from the first. The
 * unknown found last comes last, so that one row need not wait for the one before. */
static inline void subtract_row(const Quad *entry, const uint32_t *column, size_t count, ptrdiff_t step,
                                const Quad *x, Quad *sum)
{
    Four re = RE(sum), im = IM(sum), other_re = {0}, other_im = {0};
    for (; count > 0; count--, entry += step, column += step) {
        const Quad *known = &x[*column];
        re -= RE(entry) * RE(known);
        im -= RE(entry) * IM(known);
        other_re += IM(entry) * IM(known);
        other_im += IM(entry) * RE(known);
    }
    RE(sum) = re + other_re;
    IM(sum) = im - other_im;
}

static void forward(const Pattern *pattern, size_t pivots, const Quad *matrix, Quad *x)
{
    for (size_t row = 1; row < pattern->order; row++) {
        size_t first = pattern->start.item[row];
        subtract_row(matrix + first, pattern->column.item + first,
                     pattern_slot(pattern, row, size_min(row, pivots)) - first, 1, x, &x[row]);
    }
}

static void backward(const Pattern *pattern, size_t pivots, const Quad *matrix, Quad *x)
{
    for (size_t row = pivots; row-- > 0;) {
        size_t diagonal = pattern_slot(pattern, row, row), last = pattern->start.item[row + 1] - 1;
        subtract_row(matrix + last, pattern->column.item + last, last - diagonal, -1, x, &x[row]);
        quad_multiply(&x[row], &matrix[diagonal]);
    }
}

const SparseKernels KERNEL(sparse_kernels) = {factor, forward, backward};
