#include "numerics/dense.h"

#include "numerics/simd.h"

/* Gauss-Jordan inversion of the PANEL by PANEL block at `block`. */
static inline void invert(const double *block, size_t stride, double inverse[PANEL][PANEL])
{
    enum { WIDE = PANEL / LANES };
    Vec work[PANEL][2 * WIDE];
#pragma GCC unroll 8
    for (size_t i = 0; i < PANEL; i++) {
        for (size_t v = 0; v < WIDE; v++) {
            work[i][v] = vec_load(block + i * stride + v * LANES);
            work[i][WIDE + v] = vec_all(0);
        }
        work[i][WIDE + i / LANES][i % LANES] = 1;
    }
#pragma GCC unroll 8
    for (size_t k = 0; k < PANEL; k++) {
        double scale = 1 / work[k][k / LANES][k % LANES];
#pragma GCC unroll 8
        for (size_t v = k / LANES; v <= WIDE + k / LANES; v++)
            work[k][v] *= scale;
#pragma GCC unroll 8
        for (size_t i = 0; i < PANEL; i++) {
            double factor = work[i][k / LANES][k % LANES];
#pragma GCC unroll 8
            for (size_t v = k / LANES; v <= WIDE + k / LANES; v++)
                if (i != k)
                    work[i][v] -= factor * work[k][v];
        }
    }
    for (size_t i = 0; i < PANEL; i++)
        for (size_t v = 0; v < WIDE; v++)
            vec_store(inverse[i] + v * LANES, work[i][WIDE + v]);
}

static inline void load_panel(const double *column, size_t stride, Vec panel[PANEL])
{
#pragma GCC unroll 8
    for (size_t k = 0; k < PANEL; k++)
        panel[k] = vec_load(column + k * stride);
}

/* start - factor . panel */
static inline Vec reduce(Vec start, const double *factor, const Vec panel[PANEL])
{
#pragma GCC unroll 8
    for (size_t k = 0; k < PANEL; k++)
        start -= factor[k] * panel[k];
    return start;
}

/* Takes the panel's rows, at the column `column`, out of the rows from `from` to `to`. */
static inline void update(double *matrix, size_t stride, size_t pivot, size_t column, size_t from, size_t to)
{
    Vec panel[PANEL];
    load_panel(matrix + pivot * stride + column, stride, panel);
    for (double *row = matrix + from * stride; row < matrix + to * stride; row += stride)
        vec_store(row + column, reduce(vec_load(row + column), row + pivot, panel));
}

static inline bool is_zero(const double *first, size_t stride, size_t rows, size_t width)
{
    Mask any = {0};
    for (size_t i = 0; i < rows; i++)
        for (size_t k = 0; k < width; k += LANES)
            any |= (Mask)vec_load(first + i * stride + k);
    int64_t bits = 0;
    for (int lane = 0; lane < LANES; lane++)
        bits |= any[lane];
    return !(bits & INT64_MAX);
}

/* The same as `update` for TILE rows, at each of the columns in a list, which stand for PANEL of them. A
 * large matrix is gone through faster along its rows. */
enum { TILE = 4, MOST_PANELS = 256 };

static inline void update_tile(double *rows, size_t stride, const double *panel, size_t pivot,
                               const size_t *columns, size_t count)
{
    enum { WIDE = PANEL / LANES };
    for (const size_t *column = columns; column < columns + count; column++) {
        Vec sum[TILE][WIDE];
#pragma GCC unroll 16
        for (size_t k = 0; k < (size_t)TILE * WIDE; k++)
            sum[k / WIDE][k % WIDE] = vec_load(rows + k / WIDE * stride + *column + k % WIDE * LANES);
#pragma GCC unroll 8
        for (size_t q = 0; q < PANEL; q++)
#pragma GCC unroll 16
            for (size_t k = 0; k < (size_t)TILE * WIDE; k++)
                sum[k / WIDE][k % WIDE] -= rows[k / WIDE * stride + pivot + q] *
                                           vec_load(panel + q * stride + *column + k % WIDE * LANES);
#pragma GCC unroll 16
        for (size_t k = 0; k < (size_t)TILE * WIDE; k++)
            vec_store(rows + k / WIDE * stride + *column + k % WIDE * LANES, sum[k / WIDE][k % WIDE]);
    }
}

/* Takes the panel's rows, from the column `first` on, out of the rows from `from` to `to`, passing over
 * zeros. */
static inline void update_sparse(double *matrix, size_t stride, size_t pivot, size_t first, size_t from,
                                 size_t to)
{
    const double *panel = matrix + pivot * stride;
    size_t columns[MOST_PANELS], count = 0;
    for (size_t column = first; column < stride; column += PANEL)
        if (!is_zero(panel + column, stride, PANEL, PANEL))
            columns[count++] = column;
    for (double *rows = matrix + from * stride; rows < matrix + to * stride; rows += TILE * stride)
        if (!is_zero(rows + pivot, stride, TILE, PANEL))
            update_tile(rows, stride, panel, pivot, columns, count);
}

/* Solves the first `order` rows for the columns past them, and takes that out of the next `extra` rows. A row
 * has `width` entries. */
static void eliminate(double *matrix, size_t stride, size_t order, size_t width, size_t extra, bool sparse)
{
    for (size_t pivot = 0; pivot < order; pivot += PANEL) {
        double *rows = matrix + pivot * stride, inverse[PANEL][PANEL];
        invert(rows + pivot, stride, inverse);
        for (size_t column = pivot + PANEL; column < width; column += LANES) {
            Vec panel[PANEL];
            load_panel(rows + column, stride, panel);
            for (size_t i = 0; i < PANEL; i++)
                vec_store(rows + i * stride + column, -reduce(vec_all(0), inverse[i], panel));
            if (!sparse)
                update(matrix, stride, pivot, column, pivot + PANEL, order + extra);
        }
        if (sparse)
            update_sparse(matrix, stride, pivot, pivot + PANEL, pivot + PANEL, order + extra);
    }
    for (size_t pivot = order - PANEL; pivot > 0; pivot -= PANEL) {
        for (size_t column = order; !sparse && column < width; column += LANES)
            update(matrix, stride, pivot, column, 0, pivot);
        if (sparse)
            update_sparse(matrix, stride, pivot, order, 0, pivot);
    }
}

static void condense_sparse(double *matrix, size_t order, size_t columns, size_t extra)
{
    size_t stride = order + columns;
    eliminate(matrix, stride, order, stride, extra, stride <= (size_t)MOST_PANELS * PANEL);
}

/* Takes the first `early` rows, which are solved, out of one that has few entries in their columns. */
static inline void take_out_early(const double *matrix, size_t stride, size_t early, double *row)
{
    size_t found[MOST_EARLY], count = 0;
    for (size_t k = 0; k < early; k++)
        if (row[k] != 0)
            found[count++] = k;
    for (size_t k = 0; k < count; k += 2) {
        const double *first = matrix + found[k] * stride,
                     *second = matrix + found[k + (k + 1 < count)] * stride;
        double factor = row[found[k]], other = k + 1 < count ? row[found[k + 1]] : 0;
        for (size_t column = early; column < stride; column += PANEL)
#pragma GCC unroll 4
            for (size_t at = column; at < column + PANEL; at += LANES)
                vec_store(row + at,
                          vec_load(row + at) - factor * vec_load(first + at) - other * vec_load(second + at));
    }
}

static void condense(double *matrix, size_t order, size_t columns, size_t extra, size_t early)
{
    size_t stride = order + columns;
    if (early)
        eliminate(matrix, stride, early, stride, 0, false);
    for (size_t row = early; early && row < order + extra; row++)
        take_out_early(matrix, stride, early, matrix + row * stride);
    eliminate(matrix + early * (stride + 1), stride, order - early, stride - early, extra, false);
    for (size_t pivot = early; pivot < order; pivot += PANEL)
        for (size_t column = order; column < stride; column += LANES)
            update(matrix, stride, pivot, column, 0, early);
}

static double dot(const double *a, const double *b, size_t length)
{
    enum { SUMS = 4 * PANEL / LANES };
    Vec sum[SUMS] = {0};
    size_t i = 0;
    for (; i + (size_t)SUMS * LANES <= length; i += (size_t)SUMS * LANES)
#pragma GCC unroll 16
        for (size_t k = 0; k < SUMS; k++)
            sum[k] += vec_load(a + i + k * LANES) * vec_load(b + i + k * LANES);
    for (; i < length; i += LANES)
        sum[0] += vec_load(a + i) * vec_load(b + i);
#pragma GCC unroll 16
    for (size_t k = 1; k < SUMS; k++)
        sum[0] += sum[k];
    double total = 0;
    for (int lane = 0; lane < LANES; lane++)
        total += sum[0][lane];
    return total;
}

static void add(double *sum, double factor, const double *other, size_t length)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < length; i += LANES)
        vec_store(sum + i, vec_load(sum + i) + factor * vec_load(other + i));
}

static void scale(double *to, double factor, const double *from, size_t length)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < length; i += LANES)
        vec_store(to + i, factor * vec_load(from + i));
}

static void newton(const double *coefficient, const double *node, size_t n, double *x, size_t count)
{
    for (size_t i = 0; i < count; i += LANES) {
        Vec at = vec_load(x + i), sum = vec_all(0);
        for (size_t j = n; j-- > 0;)
            sum = coefficient[j] + (at - node[j]) * sum;
        vec_store(x + i, sum);
    }
}

const DenseKernels KERNEL(dense_kernels) = {condense, condense_sparse, dot, add, scale, newton};
