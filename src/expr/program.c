#include "expr/program.h"

#include "numerics/memory.h"

#include <math.h>
#include <string.h>

#define OPERATION_NAME(name) #name,

Operation operation_find(const char *name)
{
    static const char *const names[] = {OPERATIONS(OPERATION_NAME)};
    Operation operation = 0;
    while (operation < OP_COUNT && strcmp(names[operation], name) != 0)
        operation++;
    return operation;
}

/* Most tables are about evenly spaced, so the search starts where x would be in such a one, and widens from
 * there. */
size_t lookup_rows_up_to(const Lookup *lookup, double x)
{
    const double *at = lookup->x;
    size_t last = lookup->count - 1;
    if (!(x >= at[0]) || x >= at[last])
        return x >= at[0] ? lookup->count : 0;
    double fraction = (x - at[0]) / (at[last] - at[0]);
    size_t low = fraction < 1 ? size_min((size_t)(fraction * (double)last), last - 1) : 0, high = low + 1;
    for (size_t step = 1; x < at[low]; step *= 4) {
        high = low;
        low -= size_min(low, step);
    }
    for (size_t step = 1; x >= at[high]; step *= 4) {
        low = high;
        high = size_min(last, high + step);
    }
    return high - low == 1 ? high : low + 1 + interval_find(at + low, high - low + 1, x);
}

double lookup_value(const Lookup *lookup, double x)
{
    if (isnan(x))
        return x;
    size_t rows = lookup_rows_up_to(lookup, x), i = rows ? rows - 1 : 0;
    if (lookup->stepped || rows == 0 || rows == lookup->count)
        return lookup->y[i];
    double fraction = (x - lookup->x[i]) / (lookup->x[i + 1] - lookup->x[i]);
    return lookup->y[i] + fraction * (lookup->y[i + 1] - lookup->y[i]);
}

double floored_remainder(double x, double y)
{
    double remainder = fmod(x, y);
    return (remainder > 0 && y < 0) || (remainder < 0 && y > 0) ? remainder + y : remainder;
}
