#include "schemes/difference/coupled/blocks.h"

#include <stdlib.h>

bool blocks_create(Blocks *blocks, Layout *layout, Error *error)
{
    size_t width = layout->grid->solver.problem->species_count, arrays = block_array_count(width);
    *blocks = (Blocks){.layout = layout,
                       .kernels = ISA_SELECT(isa_choose(), block_kernels),
                       .rows = {width, layout->haloed, NULL},
                       .first = {width, CHUNKS, row_create(arrays * CHUNKS)},
                       .work = row_create(arrays * CHUNKS)};
    return ((blocks->first.arrays && blocks->work) || error_no_memory(error)) &&
           layout_block(layout, &blocks->rows.arrays, arrays, error);
}

void blocks_free(Blocks *blocks)
{
    free(blocks->first.arrays);
    free(blocks->work);
    pivoted_free(&blocks->joints);
    pivoted_free(&blocks->whole);
}

/* The equations for the last unknowns of one run. They reach those of the next run through its first ones. */
static void join_run(Blocks *blocks, size_t run)
{
    const BlockRows *rows = &blocks->rows, *first = &blocks->first;
    Pivoted *joints = &blocks->joints;
    size_t i = blocks->layout->slots - CHUNKS + run, before = (run + CHUNKS - 1) % CHUNKS,
           next = (run + 1) % CHUNKS;
    for (size_t p = 0; p < rows->width; p++) {
        *pivoted_value(joints, run, p) = block_right(rows, p)[i];
        *pivoted_entry(joints, run, p, run, p) += 1;
        for (size_t m = 0; (joints->ring || run > 0) && m < rows->width; m++)
            *pivoted_entry(joints, run, p, before, m) -= block_entry(rows, BEHIND, p, m)[i];
        for (size_t m = 0; (joints->ring || next > 0) && m < rows->width; m++) {
            double ahead = block_entry(rows, AHEAD, p, m)[i];
            *pivoted_value(joints, run, p) += ahead * block_right(first, m)[next];
            for (size_t q = 0; q < rows->width; q++) {
                *pivoted_entry(joints, run, p, run, q) -= ahead * block_entry(first, BEHIND, m, q)[next];
                *pivoted_entry(joints, run, p, next, q) -= ahead * block_entry(first, AHEAD, m, q)[next];
            }
        }
    }
}

static bool solve_by_sweep(Blocks *blocks, bool ring, Error *error)
{
    size_t width = blocks->rows.width, slots = blocks->layout->slots;
    if (!pivoted_clear(&blocks->joints, CHUNKS, width, ring, error))
        return false;
    blocks->kernels->eliminate(&blocks->rows, slots, &blocks->first, blocks->work);
    for (size_t run = 0; run < CHUNKS; run++)
        join_run(blocks, run);
    bool solved = pivoted_solve(&blocks->joints, false) == CHUNKS;
    for (size_t p = 0; p < width; p++)
        for (size_t run = 0; run <= CHUNKS; run++)
            blocks->work[p * (CHUNKS + 1) + run] =
                solved ? *pivoted_value(&blocks->joints, (run + CHUNKS - 1) % CHUNKS, p) : NAN;
    blocks->kernels->substitute(&blocks->rows, slots, blocks->work);
    return true;
}

/* A ring has the nodes from 1 on. */
static bool solve_with_pivots(Blocks *blocks, bool ring, bool wary, Error *error)
{
    const BlockRows *rows = &blocks->rows;
    Pivoted *whole = &blocks->whole;
    size_t nodes = blocks->layout->grid->mesh.N + !ring, width = rows->width;
    if (!pivoted_clear(whole, nodes, width, ring, error))
        return false;
    for (size_t k = 0; k < nodes; k++) {
        size_t i = blocks_slot(blocks->layout, k + ring);
        size_t other[] = {k > 0 ? k - 1 : ring ? nodes - 1 : k, k, k + 1 < nodes ? k + 1 : ring ? 0 : k};
        for (size_t p = 0; p < width; p++) {
            *pivoted_value(whole, k, p) = block_right(rows, p)[i];
            for (size_t j = BEHIND; j <= AHEAD; j++)
                for (size_t q = 0; q < width; q++)
                    *pivoted_entry(whole, k, p, other[j], q) += block_entry(rows, j, p, q)[i];
        }
    }
    size_t failed = pivoted_solve(whole, wary);
    for (size_t k = 0; k < nodes; k++)
        for (size_t p = 0; p < width; p++)
            block_right(rows, p)[blocks_slot(blocks->layout, k + ring)] = failed == nodes
                                                                              ? *pivoted_value(whole, k, p)
                                                                          : k == failed ? NAN
                                                                                        : 0;
    return true;
}

bool blocks_solve(Blocks *blocks, Elimination way, Error *error)
{
    bool ring = blocks->layout->grid->solver.problem->periodic;
    /* Spare slots would cut a ring open. */
    if (way == BY_SWEEP && (!ring || layout_spare(blocks->layout) == 0))
        return solve_by_sweep(blocks, ring, error);
    return solve_with_pivots(blocks, ring, way == BY_PIVOTS_WARILY, error);
}
