/* A binary tree over the pieces of a signal. Each node holds a quadrature rule for integrals against dg,
 * which is exact for polynomials. So a smooth function is integrated over any number of pieces from a few
 * samples. */
#pragma once

#include "schemes/adaptive/superposed/signal.h"

enum { SAMPLES = 14 };

/* A run of pieces. The root has the index 1, and the halves of node i have 2 i and 2 i + 1. */
typedef struct {
    size_t index, first, past;
} Branch;

typedef struct {
    double weight[SAMPLES]; /* at Lobatto's nodes, from the earliest */
    Interval range;         /* of g */
} Node;

/* It starts zeroed, and ends with free(node). */
typedef struct {
    Rule lobatto;
    Rule gauss[2]; /* for a piece on which g is straight, and for any */
    Node *node;
    size_t nodes; /* a branch with a lower index than this has one; the others have a few pieces only */
} Tree;

static inline Branch branch_half(Branch branch, bool later)
{
    size_t middle = (branch.first + branch.past) / 2;
    return (Branch){2 * branch.index + later, later ? middle : branch.first, later ? branch.past : middle};
}

static inline const Rule *tree_gauss(const Tree *tree, const Signal *signal, size_t piece)
{
    return &tree->gauss[signal_terms(signal, piece) > 2];
}

/* The error of the polynomial through these samples of a monotone function. */
double tree_misfit(const Rule *lobatto, const double *values);

/* Adds to the weights an amount that stands at the fraction x of their interval. */
void tree_spread(const Tree *tree, double amount, double x, double *weight);

bool tree_build(Tree *tree, const Signal *signal, Error *error);
