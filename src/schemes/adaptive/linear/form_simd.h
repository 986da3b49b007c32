/* From values at the nodes to a cell's terms, and from those to its rows. For the *_simd.c files. */
#pragma once

#include "numerics/lanes_simd.h"
#include "problem/problem.h"
#include "schemes/adaptive/linear/form.h"

/* From the values at the nodes, gives their slopes, then the values at the two ends, then the slopes there.
 */
static inline void derive(const Order *order, const Lanes *values, Lanes derived[PADDED_NODES + 4])
{
    lanes_multiply(order->derive[0], MOST_NODES, order->n + 4, order->n, values, false, derived);
}

static inline void form_test(const Order *order, const Form *form, Lanes rows[PADDED_NODES])
{
    size_t n = order->n;
    lanes_multiply(order->weak[0], MOST_NODES, n, n, form->flux, false, rows);
    lanes_multiply(order->at_ends[0], 4, n, 4, (const Lanes *)form->edge, true, rows);
    for (size_t j = 0; j < n; j++)
        EACH_PART PART(rows[j]) += PART(form->local[j]);
    for (Side side = LEFT; side <= RIGHT; side++)
        EACH_PART PART(rows[n + side]) = PART(form->edge[TEST_TRACE][side]);
}
