#include "numerics/sparse.h"

#include <stdlib.h>

static void fill_in(size_t order, bool *filled)
{
    for (size_t row = 1; row < order; row++)
        for (size_t pivot = 0; pivot < row; pivot++)
            for (size_t k = pivot + 1; filled[row * order + pivot] && k < order; k++)
                filled[row * order + k] |= filled[pivot * order + k];
}

bool pattern_make(Pattern *pattern, size_t order, bool *filled, Error *error)
{
    pattern->order = 0;
    if (!list_reserve(&pattern->slot, order * order, error) ||
        !list_reserve(&pattern->column, order * order, error) ||
        !list_reserve(&pattern->start, order + 1, error))
        return false;
    fill_in(order, filled);
    uint32_t entries = 0;
    for (size_t row = 0; row < order; row++) {
        pattern->start.item[row] = entries;
        for (size_t k = 0; k < order; k++) {
            pattern->slot.item[row * order + k] = entries;
            if (filled[row * order + k])
                pattern->column.item[entries++] = (uint32_t)k;
        }
    }
    pattern->start.item[order] = entries;
    pattern->entries = entries;
    pattern->order = order;
    return true;
}

void pattern_free(Pattern *pattern)
{
    free(pattern->slot.item);
    free(pattern->column.item);
    free(pattern->start.item);
}
