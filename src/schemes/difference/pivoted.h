/* Systems in which each node of a chain or a ring has a few unknowns, and meets only its two neighbours. They
 * are solved as a band, by Gaussian elimination with partial pivoting. */
#pragma once

#include "numerics/memory.h"

/* It starts zeroed. */
typedef struct {
    size_t nodes, width; /* `width` is the number of unknowns at a node */
    bool ring;
    size_t count, reach; /* the rows, and how far an entry can be from the diagonal */
    double *x;           /* the right side, and then the solution */
    double *scale, *work;
    double *band; /* each row has room for what the pivoting brings in to its right */
    size_t *swapped;
} Pivoted;

/* Makes all entries 0. The shape must be the same at each call. */
bool pivoted_clear(Pivoted *pivoted, size_t nodes, size_t width, bool ring, Error *error);
void pivoted_free(Pivoted *pivoted);

/* A ring is folded, so that neighbours stay close in the order of the rows. */
static inline size_t pivoted_row(const Pivoted *p, size_t node, size_t unknown)
{
    return (!p->ring              ? node
            : 2 * node < p->nodes ? 2 * node
                                  : 2 * (p->nodes - node) - 1) *
               p->width +
           unknown;
}

/* The entries of a row, by column. */
static inline double *pivoted_entries(const Pivoted *p, size_t row)
{
    return p->band + (3 * row + 1) * p->reach;
}

/* In an equation of one node, the factor on an unknown of that node or a neighbour. */
static inline double *pivoted_entry(const Pivoted *p, size_t node, size_t equation, size_t other,
                                    size_t unknown)
{
    return pivoted_entries(p, pivoted_row(p, node, equation)) + pivoted_row(p, other, unknown);
}

static inline double *pivoted_value(const Pivoted *p, size_t node, size_t unknown)
{
    return p->x + pivoted_row(p, node, unknown);
}

/* Gives x, and returns the number of nodes. If the system is singular, it returns the node at fault. If it is
 * `wary`, it also does so if rounding could change x by a thousandth. */
size_t pivoted_solve(Pivoted *pivoted, bool wary);

/* Why a matrix is not an M-matrix. */
typedef enum { M_MATRIX, POSITIVE_LOWER, POSITIVE_UPPER, DIAGONAL_NOT_POSITIVE, INVERSE_NOT_POSITIVE } Flaw;

/* For a chain with one unknown at a node. It also gives the first node with the flaw. */
Flaw pivoted_flaw(Pivoted *pivoted, size_t *row);
