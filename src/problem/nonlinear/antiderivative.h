/* The integral of a capacity in u, as a storage. A step that takes differences of this cannot skip a narrow
 * band of the capacity, such as a latent heat. */
#pragma once

#include "numerics/rule.h"
#include "problem/nonlinear/switching.h"

/* It starts zeroed, and must not move once it is made. */
typedef struct {
    Function function; /* it has no value where the capacity is not positive, or beyond */
    const Function *capacity;
    Rule rule;
    Numbers knots;     /* the rule is exact between two of these */
    Numbers integrals; /* up to each, in the middle of the domain */
    size_t origin;     /* the knot at which they are 0 */
} Antiderivative;

/* The capacity must read one input, and not t. `switching` is that input, with its thresholds. */
bool antiderivative_make(Antiderivative *antiderivative, const Function *capacity, const Switching *switching,
                         const Problem *problem, Error *error);
void antiderivative_free(Antiderivative *antiderivative);
