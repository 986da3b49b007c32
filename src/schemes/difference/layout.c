#include "schemes/difference/layout.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK_GAP = 88 };

/* The node in a row and run of the sweep. Spare slots and the halo beyond the mesh stand for its ends. */
static size_t node_in(const Layout *layout, ptrdiff_t row, ptrdiff_t run)
{
    ptrdiff_t N = (ptrdiff_t)layout->grid->mesh.N, slots = (ptrdiff_t)layout->slots;
    ptrdiff_t node = run * (slots / CHUNKS) + row + 1 - (slots - N);
    if (layout->grid->solver.problem->periodic)
        return (size_t)(node <= 0 ? N : node > N ? 1 : node);
    return (size_t)(node < 0 ? 0 : node > N ? N : node);
}

bool layout_block(Layout *layout, double **block, size_t count, Error *error)
{
    if (!list_reserve(&layout->arrays, layout->arrays.count + 1, error))
        return false;
    /* Each block starts at another offset, which keeps them off each other's cache sets. */
    size_t gap = layout->arrays.count * BLOCK_GAP;
    double *memory = layout->arrays.item[layout->arrays.count++] = row_create(gap + count * layout->haloed);
    *block = memory ? memory + gap : NULL;
    return memory || error_no_memory(error);
}

bool layout_arrays(Layout *layout, double **const *arrays, size_t count, Error *error)
{
    double *block;
    if (!layout_block(layout, &block, count, error))
        return false;
    for (size_t k = 0; k < count; k++)
        *arrays[k] = block + k * layout->haloed + CHUNKS;
    return true;
}

static double position(const Layout *layout, size_t node)
{
    return grid_position(layout->grid, &(Frame){.root = {1, 1}}, node);
}

NodeName layout_name(const Layout *layout, size_t node)
{
    const Grid *grid = layout->grid;
    if (grid->solver.problem->periodic && (node == 0 || node == grid->mesh.N))
        return (NodeName){0, grid->solver.problem->from};
    return (NodeName){grid->inflow == LEFT ? node : grid->mesh.N - node, position(layout, node)};
}

size_t layout_worst(const Layout *layout, double first, const double *y)
{
    size_t worst = 0;
    double largest = fabs(first);
    for (size_t node = 1; node <= layout->grid->mesh.N && isfinite(largest); node++) {
        double size = fabs(y[layout->grid->slot[node]]);
        if (!(size <= largest)) {
            worst = node;
            largest = size;
        }
    }
    return worst;
}

bool layout_create(Layout *layout, const Grid *grid, Error *error)
{
    const Problem *problem = grid->solver.problem;
    size_t N = grid->mesh.N, slots = grid->sweep.slots;
    *layout = (Layout){.grid = grid, .slots = slots, .haloed = slots + CHUNKS + CHUNKS};
    double **arrays[] = {&layout->s,     &layout->middle, &layout->behind,
                         &layout->ahead, &layout->index,  &layout->cells};
    if (!layout_arrays(layout, arrays, sizeof arrays / sizeof *arrays, error))
        return false;
    for (ptrdiff_t row = -1; row <= (ptrdiff_t)slots / CHUNKS; row++)
        for (ptrdiff_t run = 0; run < CHUNKS; run++) {
            ptrdiff_t place = row * CHUNKS + run;
            size_t node = node_in(layout, row, run), behind = node ? node - 1 : 0;
            NodeName name = layout_name(layout, node);
            /* The data need have no value at the ends themselves. */
            layout->s[place] = clamp(name.s, problem_inside(problem, LEFT), problem_inside(problem, RIGHT));
            layout->middle[place] = (position(layout, behind) + position(layout, behind + 1)) / 2;
            layout->behind[place] = fabs(grid->span) * mesh_width(&grid->mesh, behind);
            layout->ahead[place] =
                fabs(grid->span) *
                mesh_width(&grid->mesh, problem->periodic ? node % N : size_min(node, N - 1));
            layout->index[place] = layout_is_inner(layout, node) ? (double)name.i : -1;
            layout->cells[place] = (double)N;
        }
    for (size_t place = 0; place < layout_spare(layout); place++)
        layout->index[layout_slot(layout, place)] = -1;
    return true;
}

void layout_free(Layout *layout)
{
    for (size_t k = 0; k < layout->arrays.count; k++)
        free(layout->arrays.item[k]);
    free((void *)layout->arrays.item);
}

void layout_fill_halo(const Layout *layout, double first, double *haloed)
{
    size_t slots = layout->slots, beyond = layout->grid->solver.problem->periodic ? 1 : layout->grid->mesh.N;
    memcpy(haloed - CHUNKS + 1, haloed + slots - CHUNKS, (CHUNKS - 1) * sizeof *haloed);
    memcpy(haloed + slots, haloed + 1, (CHUNKS - 1) * sizeof *haloed);
    haloed[-CHUNKS] = first;
    haloed[slots + CHUNKS - 1] = haloed[layout->grid->slot[beyond]];
}

void layout_spread(const Layout *layout, const double *y, double *haloed)
{
    memcpy(haloed, y, layout->slots * sizeof *y);
    layout_fill_halo(layout, y[layout->slots], haloed);
}

void layout_set_ends(const Layout *layout, double first, double last, double *y)
{
    size_t slots = layout->slots;
    for (size_t place = 0; place < layout_spare(layout); place++)
        y[layout_slot(layout, place)] = first;
    y[slots] = first;
    y[slots - 1] = last;
}

bool layout_blame(const Layout *layout, size_t node, double t, const char *what, const char *advice,
                  Error *error)
{
    NodeName name = layout_name(layout, node);
    char when[48] = "";
    if (!layout->grid->solver.problem->steady)
        (void)snprintf(when, sizeof when, ", t = %.6g", t);
    return error_set(error, "%s at node %zu of %zu (s = %.10g)%s; %s", what, name.i, layout->grid->mesh.N,
                     name.s, when, advice);
}
