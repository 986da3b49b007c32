#include "schemes/difference/pivoted.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double MOST_UNCERTAINTY = 1e-3;

/* An entry that is this small beside the diagonal may be a rounded 0. */
static const double ROUNDING = 1e-14;

bool pivoted_clear(Pivoted *p, size_t nodes, size_t width, bool ring, Error *error)
{
    size_t count = nodes * width, reach = (ring ? 3 : 2) * width - 1, entries = count * (3 * reach + 1);
    if (!p->x) {
        *p = (Pivoted){nodes,
                       width,
                       ring,
                       count,
                       reach,
                       .x = row_create(3 * count + entries),
                       .swapped = calloc(count, sizeof *p->swapped)};
    }
    if (!p->x || !p->swapped)
        return error_no_memory(error);
    p->scale = p->x + count;
    p->work = p->scale + count;
    p->band = memset(p->work + count, 0, entries * sizeof *p->band);
    return true;
}

void pivoted_free(Pivoted *pivoted)
{
    free(pivoted->x);
    free(pivoted->swapped);
}

/* Rows in a layer and outside it differ by many powers of ten, so each is scaled before pivots are chosen.
 * Returns the first row that is zero, or `count`. */
static size_t scale_rows(Pivoted *p)
{
    for (size_t k = 0; k < p->count; k++) {
        double *row = pivoted_entries(p, k) + k - p->reach, size = 0;
        for (size_t c = 0; c <= 2 * p->reach; c++)
            size += fabs(row[c]);
        p->scale[k] = 1 / size;
        if (!isfinite(p->scale[k]))
            return k;
        for (size_t c = 0; c <= 2 * p->reach; c++)
            row[c] *= p->scale[k];
    }
    return p->count;
}

/* Leaves each multiplier in the place of the entry that it removed. Returns the first row that is zero or has
 * no pivot, or `count`. */
static size_t factor(Pivoted *p)
{
    size_t zero = scale_rows(p);
    for (size_t k = 0; zero == p->count && k < p->count; k++) {
        size_t end = size_min(k + p->reach + 1, p->count), best = k;
        for (size_t i = k + 1; i < end; i++)
            best = fabs(pivoted_entries(p, i)[k]) > fabs(pivoted_entries(p, best)[k]) ? i : best;
        double *top = pivoted_entries(p, k) + k, *chosen = pivoted_entries(p, best) + k;
        p->swapped[k] = best;
        for (size_t c = 0; best != k && c <= 2 * p->reach; c++) {
            double held = top[c];
            top[c] = chosen[c];
            chosen[c] = held;
        }
        if (top[0] == 0)
            return k;
        for (size_t i = k + 1; i < end; i++) {
            double *row = pivoted_entries(p, i) + k;
            if (row[0] == 0)
                continue;
            double multiplier = row[0] /= top[0];
            for (size_t c = 1; c <= 2 * p->reach; c++)
                row[c] -= multiplier * top[c];
        }
    }
    return zero;
}

/* Turns a right side into the solution. */
static void substitute(const Pivoted *p, double *x)
{
    for (size_t k = 0; k < p->count; k++)
        x[k] *= p->scale[k];
    for (size_t k = 0; k < p->count; k++) {
        double top = x[p->swapped[k]];
        x[p->swapped[k]] = x[k];
        x[k] = top;
        for (size_t i = k + 1; i < size_min(k + p->reach + 1, p->count); i++)
            x[i] -= pivoted_entries(p, i)[k] * top;
    }
    for (size_t k = p->count; k-- > 0;) {
        const double *row = pivoted_entries(p, k);
        double sum = x[k];
        for (size_t c = k + 1; c < size_min(k + 2 * p->reach + 1, p->count); c++)
            sum -= row[c] * x[c];
        x[k] = sum / row[k];
    }
}

static size_t largest_at(const double *values, size_t count)
{
    size_t at = 0;
    for (size_t k = 0; k < count && !isnan(values[at]); k++)
        at = fabs(values[k]) <= fabs(values[at]) ? at : k;
    return at;
}

/* What one rounding in every entry does to x is found by solving for it. With all roundings of one sign that
 * is the worst case for an M-matrix; signs that alternate show what central differences are weak to. */
static size_t uncertain_row(Pivoted *p)
{
    double size = fabs(p->x[largest_at(p->x, p->count)]);
    for (size_t alternate = 0; alternate < 2; alternate++) {
        for (size_t node = 0; node < p->nodes; node++)
            for (size_t k = pivoted_row(p, node, 0); k < pivoted_row(p, node, p->width); k++)
                p->work[k] = (node & alternate ? -DBL_EPSILON : DBL_EPSILON) / p->scale[k] *
                             (size > 0 ? fabs(p->x[k]) / size : 1);
        substitute(p, p->work);
        size_t worst = largest_at(p->work, p->count);
        if (isfinite(size) && fabs(p->work[worst]) > MOST_UNCERTAINTY)
            return worst;
    }
    return p->count;
}

size_t pivoted_solve(Pivoted *p, bool wary)
{
    size_t failed = factor(p);
    if (failed == p->count) {
        substitute(p, p->x);
        failed = wary ? uncertain_row(p) : failed;
    }
    size_t place = failed / p->width;
    return !p->ring || failed == p->count ? place : place % 2 ? p->nodes - (place + 1) / 2 : place / 2;
}

/* A matrix with the right signs is an M-matrix if and only if it maps some positive vector to ones. */
Flaw pivoted_flaw(Pivoted *p, size_t *row)
{
    for (*row = 0; *row < p->count; ++*row) {
        const double *diagonal = pivoted_entries(p, *row) + *row;
        double rounding = ROUNDING * fabs(*diagonal);
        if (diagonal[-1] > rounding || diagonal[1] > rounding)
            return diagonal[-1] > rounding ? POSITIVE_LOWER : POSITIVE_UPPER;
        if (*diagonal <= 0)
            return DIAGONAL_NOT_POSITIVE;
        p->work[*row] = 1;
    }
    *row = factor(p);
    if (*row < p->count)
        return INVERSE_NOT_POSITIVE;
    substitute(p, p->work);
    for (*row = 0; *row < p->count; ++*row)
        if (!(p->work[*row] > 0))
            return INVERSE_NOT_POSITIVE;
    return M_MATRIX;
}
