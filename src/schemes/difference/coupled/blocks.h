/* Block tridiagonal systems in the slots of the sweep, with an unknown for each species in each slot. They
 * are solved as sweep.h says, with a small matrix in the place of each number. */
#pragma once

#include "schemes/difference/layout.h"
#include "schemes/difference/pivoted.h"

typedef struct {
    size_t width;  /* the number of species */
    size_t stride; /* from one array to the next */
    double *arrays;
} BlockRows;

/* In the equation of one species, the factor on another at a neighbour. */
static inline double *block_entry(const BlockRows *rows, size_t neighbour, size_t equation, size_t unknown)
{
    return rows->arrays + ((neighbour * rows->width + equation) * rows->width + unknown) * rows->stride;
}

static inline double *block_right(const BlockRows *rows, size_t equation)
{
    return block_entry(rows, NEIGHBOURS, 0, equation);
}

static inline size_t block_array_count(size_t width) { return (NEIGHBOURS * width + 1) * width; }

/* The largest abs(u), and the largest abs of its correction, which is NaN if that is not finite. */
typedef struct {
    double size, change;
    bool negative; /* u has a minus sign somewhere */
} Correction;

typedef struct {
    /* Turns each row into y_k = right + behind Y + ahead y_(k+1), where Y ends the run before. `first` gets
     * the same for the first unknown of each run, with the run's last in the place of y_(k+1). `work` has
     * room for one row of vectors. */
    void (*eliminate)(const BlockRows *rows, size_t slots, const BlockRows *first, double *work);
    /* `joints` has CHUNKS + 1 values for each species: the Y of each run, and then the last unknown of all.
     */
    void (*substitute)(const BlockRows *rows, size_t slots, const double *joints);
    /* Adds a share of the correction to u. */
    Correction (*correct)(double *u, double share, const double *correction, size_t slots);
} BlockKernels;

ISA_DECLARE(BlockKernels, block_kernels);

/* It starts zeroed. */
typedef struct {
    const Layout *layout;
    const BlockKernels *kernels;
    BlockRows rows, first;
    double *work;
    Pivoted joints, whole;
} Blocks;

bool blocks_create(Blocks *blocks, Layout *layout, Error *error);
void blocks_free(Blocks *blocks);

/* Node 0 is in the last spare slot, unless the ends are periodic. */
static inline size_t blocks_slot(const Layout *layout, size_t node)
{
    return node ? layout->grid->slot[node] : layout_slot(layout, layout_spare(layout) - 1);
}

/* The sweep is quickest, but may be unstable. The last way also fails if the system is nearly singular. */
typedef enum { BY_SWEEP, BY_PIVOTS, BY_PIVOTS_WARILY } Elimination;

/* Leaves the solution in the place of the right side, and spoils the rest. If the system is singular, the
 * solution is NaN at the node at fault. */
bool blocks_solve(Blocks *blocks, Elimination way, Error *error);
