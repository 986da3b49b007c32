/* Arithmetic on Lanes, for the *_simd.c files. */
#pragma once

#include "numerics/lanes.h"
#include "numerics/simd.h"

#include <stdbool.h>
#include <stddef.h>

/* Lanes take one vector or several. Within EACH_PART, PART is the present one. */
#define EACH_PART _Pragma("GCC unroll 4") for (size_t part = 0; part < LANE_COUNT; part += LANES)
#define PART(lanes) (*(Vec *)((lanes) + part))

/* One number from each of LANES rows. */
static inline Vec vec_gather(const double *const *rows, size_t at)
{
    Vec result = {0};
#pragma GCC unroll 8
    for (int lane = 0; lane < LANES; lane++)
        result[lane] = rows[lane][at];
    return result;
}

static inline double vec_sum(Vec x)
{
    typedef double Pair __attribute__((vector_size(16)));
    Pair sum = {x[0], x[1]};
#pragma GCC unroll 4
    for (int lane = 2; lane < LANES; lane += 2)
        sum += (Pair){x[lane], x[lane + 1]};
    return sum[0] + sum[1];
}

enum { ROW_GROUP = 4 };

/* Sets `out` to a matrix times `in`, or with `add` adds that. Both the matrix and `out` must have rows to
 * fill the last ROW_GROUP. */
static inline void lanes_multiply(const double *matrix, size_t stride, size_t rows, size_t columns,
                                  const Lanes *in, bool add, Lanes *out)
{
    enum { WIDE = LANE_COUNT / LANES, SUMS = ROW_GROUP * WIDE };
    for (size_t row = 0; row < rows; row += ROW_GROUP) {
        Vec sum[SUMS];
#pragma GCC unroll 16
        for (size_t k = 0; k < SUMS; k++)
            sum[k] = add ? vec_load(out[row + k / WIDE] + k % WIDE * LANES) : vec_all(0);
#pragma GCC unroll 2
        for (size_t column = 0; column < columns; column++)
#pragma GCC unroll 16
            for (size_t k = 0; k < SUMS; k++)
                sum[k] +=
                    matrix[(row + k / WIDE) * stride + column] * vec_load(in[column] + k % WIDE * LANES);
#pragma GCC unroll 16
        for (size_t k = 0; k < SUMS; k++)
            vec_store(out[row + k / WIDE] + k % WIDE * LANES, sum[k]);
    }
}
