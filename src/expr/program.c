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

double lookup_value(const Lookup *lookup, double x)
{
    size_t last = lookup->count - 1;
    if (isnan(x))
        return x;
    if (x < lookup->x[0] || x >= lookup->x[last])
        return lookup->y[x < lookup->x[0] ? 0 : last];
    size_t i = interval_find(lookup->x, lookup->count, x);
    double fraction = lookup->stepped ? 0 : (x - lookup->x[i]) / (lookup->x[i + 1] - lookup->x[i]);
    return lookup->y[i] + fraction * (lookup->y[i + 1] - lookup->y[i]);
}

double floored_remainder(double x, double y)
{
    double remainder = fmod(x, y);
    return (remainder > 0 && y < 0) || (remainder < 0 && y > 0) ? remainder + y : remainder;
}
