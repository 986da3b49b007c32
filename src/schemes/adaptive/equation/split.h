/* Splits a linear problem with long data into a base problem, and one step response for each long input. */
#pragma once

#include "schemes/adaptive/equation/equation.h"

/* The g of an end, or the rate of a source. */
typedef struct {
    const Function *function;
    const Features *features;
    double s;
} Input;

typedef LIST(Input) Inputs;

/* Lists the inputs that have many pieces. It lists none unless u is a sum of shifted step responses, each of
 * which is monotone in time. */
bool split_find_inputs(const Equation *equation, Inputs *inputs, Error *error);

/* What the conditions alone keep the largest abs(u) of a species above, at all times. */
double split_least_size(const Equation *equation, size_t species);

/* A problem that is made from another, with its survey. It starts zeroed, and must not move once it is made.
 */
typedef struct {
    Problem problem;
    Survey survey[MOST_SPECIES];
    Species species[MOST_SPECIES];
    Function reaction[MOST_SPECIES];
    Source *sources;
} Variant;

/* Holds the inputs at their first values. */
bool split_base(Variant *variant, const Problem *problem, const Inputs *inputs, Error *error);

/* Sets one input to 1, and all other data to 0. */
bool split_response(Variant *variant, const Problem *problem, const Input *input, Error *error);

void variant_free(Variant *variant);
