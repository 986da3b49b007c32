#include "schemes/adaptive/superposed/tree.h"

#include <stdlib.h>

/* The error of a polynomial in multiples of its last three coefficients, when it is worst: for a step at one
 * end. */
static const double TAIL_WEIGHT = 4;

double tree_misfit(const Rule *lobatto, const double *values)
{
    double tail[3] = {0};
    for (size_t j = 1; j < SAMPLES; j++)
        for (size_t k = 0; k < 3; k++)
            tail[k] += lobatto->modal[SAMPLES - 1 - k][j] * (values[j] - values[0]);
    return TAIL_WEIGHT * (fabs(tail[0]) + fabs(tail[1]) + fabs(tail[2]));
}

void tree_spread(const Tree *tree, double amount, double x, double *weight)
{
    double basis[SAMPLES];
    rule_basis(&tree->lobatto, x, basis);
    for (size_t k = 0; k < SAMPLES; k++)
        weight[k] += amount * basis[k];
}

/* The piece lies between two fractions of the node. */
static void add_piece(const Tree *tree, const Signal *signal, size_t i, Interval part, Node *node)
{
    const Rule *gauss = tree_gauss(tree, signal, i);
    const Piece *piece = &signal->pieces.item[i];
    tree_spread(tree, piece->jump, part.from, node->weight);
    node->range = interval_hull(node->range, interval_between(piece->before + piece->jump, piece[1].before));
    for (size_t q = 0; signal_terms(signal, i) > 1 && q < gauss->n; q++) {
        double x = gauss->node[q], g = signal_value(signal, i, x);
        tree_spread(tree, gauss->weight[q] * signal_slope(signal, i, x),
                    part.from + x * (part.to - part.from), node->weight);
        node->range = (Interval){smaller(node->range.from, g), larger(node->range.to, g)};
    }
}

static Interval part_of(const Signal *signal, Branch whole, size_t first, size_t past)
{
    double from = signal->knot[whole.first], length = signal->knot[whole.past] - from;
    return (Interval){(signal->knot[first] - from) / length, (signal->knot[past] - from) / length};
}

/* Fills those below it first. The recursion is as deep as the tree. NOLINTNEXTLINE(misc-no-recursion) */
static void fill_node(Tree *tree, const Signal *signal, Branch branch)
{
    Node *node = &tree->node[branch.index];
    double before = signal->pieces.item[branch.first].before;
    node->range = (Interval){before, before};
    if (2 * branch.index >= tree->nodes) {
        for (size_t i = branch.first; i < branch.past; i++)
            add_piece(tree, signal, i, part_of(signal, branch, i, i + 1), node);
        return;
    }
    for (int later = 0; later < 2; later++) {
        Branch half = branch_half(branch, later);
        fill_node(tree, signal, half);
        const Node *child = &tree->node[half.index];
        Interval part = part_of(signal, branch, half.first, half.past);
        for (size_t k = 0; k < SAMPLES; k++)
            tree_spread(tree, child->weight[k], part.from + tree->lobatto.node[k] * (part.to - part.from),
                        node->weight);
        node->range = interval_hull(node->range, child->range);
    }
}

bool tree_build(Tree *tree, const Signal *signal, Error *error)
{
    rule_lobatto(&tree->lobatto, SAMPLES);
    rule_gauss(&tree->gauss[0], SAMPLES / 2 + 1);
    rule_gauss(&tree->gauss[1], RULE_MAX);
    for (tree->nodes = 1; 2 * tree->nodes <= signal->count;)
        tree->nodes *= 2;
    tree->node = calloc(tree->nodes, sizeof *tree->node);
    if (!tree->node)
        return error_no_memory(error);
    if (tree->nodes > 1)
        fill_node(tree, signal, (Branch){1, 0, signal->count});
    return true;
}
