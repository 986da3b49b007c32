/* Where the nodes of a grid are, in the slots of its sweep. rows.h says what a halo is. */
#pragma once

#include "schemes/difference/grid.h"
#include "schemes/difference/rows.h"

/* It starts zeroed. */
typedef struct {
    const Grid *grid;
    size_t slots, haloed;   /* the lengths of an array without and with a halo */
    double *s, *middle;     /* with halos: the node, and the midpoint of the cell behind it */
    double *behind, *ahead; /* the widths of the two cells, in s */
    double *index, *cells;  /* the stencil's i and N; i is -1 in a slot that has no stencil */
    LIST(double *) arrays;
} Layout;

bool layout_create(Layout *layout, const Grid *grid, Error *error);
void layout_free(Layout *layout);

/* Gives each of the pointers a zeroed array with a halo, which lives as long as the layout. */
bool layout_arrays(Layout *layout, double **const *arrays, size_t count, Error *error);

/* The same for `count` arrays without halos, one after the other. */
bool layout_block(Layout *layout, double **block, size_t count, Error *error);

/* A node's place in an array with a halo. */
static inline ptrdiff_t layout_place(const Layout *layout, size_t node)
{
    return node ? (ptrdiff_t)layout->grid->slot[node] : -CHUNKS;
}

/* Whether a node has two neighbours. With periodic ends node N has, and node 0 is a copy of it. */
static inline bool layout_is_inner(const Layout *layout, size_t node)
{
    return node > 0 && (node < layout->grid->mesh.N || layout->grid->solver.problem->periodic);
}

/* The slot of the node that comes `place` after the first spare one. */
static inline size_t layout_slot(const Layout *layout, size_t place)
{
    size_t rows = layout->slots / CHUNKS;
    return place % rows * CHUNKS + place / rows;
}

static inline size_t layout_spare(const Layout *layout) { return layout->slots - layout->grid->mesh.N; }

/* Fills the halo from the slots, and from the value at node 0. */
void layout_fill_halo(const Layout *layout, double first, double *haloed);

/* Copies a level, and fills the halo. */
void layout_spread(const Layout *layout, const double *y, double *haloed);

/* Sets y at the two ends, and in the spare slots, which copy node 0. */
void layout_set_ends(const Layout *layout, double first, double last, double *y);

/* A node as the user knows it: counted from the left end, and with its s. */
typedef struct {
    size_t i;
    double s;
} NodeName;

NodeName layout_name(const Layout *layout, size_t node);

/* The first node at which abs(y) is largest, or is not finite. `first` is y at node 0. */
size_t layout_worst(const Layout *layout, double first, const double *y);

/* Fails with the message "WHAT at node i of N (s = ..), t = ..; ADVICE". `what` begins with the field at
 * fault. */
bool layout_blame(const Layout *layout, size_t node, double t, const char *what, const char *advice,
                  Error *error);
