/* The terms of one species' rows in one cell, with the stages in lanes. */
#pragma once

#include "schemes/adaptive/basis/method.h"

/* What a term at an end of the cell multiplies: the test function's value or its slope. Or it is in the row
 * of the trace. */
typedef enum { TEST_VALUE, TEST_SLOPE, TEST_TRACE, TESTS } Test;

/* The terms of a cell's rows, before they are tested. At a node, `local` multiplies the test function and has
 * the quadrature's weight in it, and `flux` multiplies the test function's slope. */
typedef struct {
    Lanes local[MOST_NODES], flux[MOST_NODES], edge[TESTS][2];
} Form;
