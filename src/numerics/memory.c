#include "numerics/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

double *row_create(size_t count)
{
    size_t bytes = (count * sizeof(double) / ROW_ALIGNMENT + 1) * ROW_ALIGNMENT;
    double *row = aligned_alloc(ROW_ALIGNMENT, bytes);
    return row ? memset(row, 0, bytes) : NULL;
}

void *list_grow(void *item, size_t *capacity, size_t count, size_t size)
{
    if (item && count <= *capacity)
        return item;
    size_t wanted = count + count / 2 + 8;
    void *grown = wanted < SIZE_MAX / size ? realloc(item, wanted * size) : NULL;
    if (grown)
        *capacity = wanted;
    return grown;
}

void *scratch_grow(void *item, size_t *capacity, size_t count, size_t size)
{
    if (item && count <= *capacity)
        return item;
    free(item);
    *capacity = count + count / 2 + 1;
    return aligned_alloc(ROW_ALIGNMENT, (*capacity * size / ROW_ALIGNMENT + 1) * ROW_ALIGNMENT);
}

int compare_numbers(const void *first, const void *second)
{
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

bool numbers_append(Numbers *numbers, const double *more, size_t count, Error *error)
{
    if (!count)
        return true;
    double *item = list_grow(numbers->item, &numbers->capacity, numbers->count + count, sizeof *item);
    if (!item)
        return error_no_memory(error);
    numbers->item = item;
    for (size_t i = 0; i < count; i++)
        item[numbers->count++] = more[i];
    return true;
}

void numbers_sort(Numbers *numbers)
{
    if (numbers->count < 2)
        return;
    qsort(numbers->item, numbers->count, sizeof(double), compare_numbers);
    size_t kept = 1;
    for (size_t i = 1; i < numbers->count; i++)
        if (numbers->item[i] > numbers->item[kept - 1])
            numbers->item[kept++] = numbers->item[i];
    numbers->count = kept;
}

size_t interval_find(const double *sorted, size_t count, double x)
{
    size_t low = 0, high = count - 1;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (sorted[middle] <= x)
            low = middle;
        else
            high = middle;
    }
    return low;
}
