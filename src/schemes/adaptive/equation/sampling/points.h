/* The points of one stage, and the solution there as the terms are given it. */
#pragma once

#include "schemes/adaptive/equation/samples.h"

typedef struct {
    size_t stage;
    double t;
    const double *s, *area;
    State at_traces, at_means; /* they differ at the ends of the cells */
    const double *moved; /* by the ends of the cells: how far a marker's species is from its trace, to be on
                            its own side */
    double **spare;      /* where the next row goes */
    const Stages *state;
} Points;

static inline double *points_new_rows(const Samples *samples, const Points *points, size_t count)
{
    *points->spare += count * samples->row_length;
    return *points->spare - count * samples->row_length;
}

/* Fills the samples' shapes, for all stages. The widths are as slab_width gives them. */
void points_take_shapes(Samples *samples);

/* Sets the places, each on its own side of any interface. */
void points_place(const Samples *samples, size_t stage, double t, double *s);

/* Sets the states, and the samples' u and slopes. It takes a row, and three more for each species. */
void points_take_solution(Samples *samples, const Stages *state, Points *points);

/* A marker in a storage stands for the whole of its jump. This moves a species' values at the nodes beside
 * one off the ramp, to the side of their cell. With `ends`, the row also has the cells' ends. */
void points_clear_ramps(const Samples *samples, size_t species, double *u, bool ends);
