#include "unit.h"

static bool sample(void *context, const Row *row, double *values, Error *error)
{
    (void)error;
    const Formula *formula = context;
    for (size_t i = 0; i < row->count; i++)
        values[i] =
            row->axis == ALONG_S ? formula->of(row->at[i], row->other) : formula->of(row->other, row->at[i]);
    return true;
}

Function formula_function(Formula *formula)
{
    return (Function){.sample = sample, .context = formula, .name = "formula", .varies = {true, true}};
}

/* Knuth's linear congruential generator. */
double random_next(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return ldexp((double)(*seed >> 11), -52) - 1;
}

int main(void)
{
    return test_calculus() + test_features() + test_work_limit() + test_kernels() + test_linear() != 0;
}
