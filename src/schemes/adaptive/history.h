/* The accepted slabs, from which u is evaluated anywhere. */
#pragma once

#include "schemes/adaptive/coordinates.h"
#include "schemes/adaptive/plan.h"

typedef struct {
    Place start;
    Track track;
} Vertex;

typedef struct {
    Span span;
    size_t cells;
    Vertex *vertex; /* cells + 1 */
    double *u;      /* by cell, time node and space node */
} Slab;

typedef struct {
    LIST(Slab) slabs;
    Numbers times; /* 0, then the end of each slab */
    size_t cells;  /* in all slabs */
} History;

/* Appends a slab that ends at t, for the caller to fill. */
Slab *history_append(History *history, const Plan *plan, const Span *span, double t, size_t cells,
                     Error *error);
void history_free(History *history);

void slab_evaluate(const Slab *slab, const Plan *plan, double t, const double *s, size_t count, bool slope,
                   double *values);

/* Appends the vertices at time t and the nodes between them. */
bool slab_nodes(const Slab *slab, const Plan *plan, double t, Numbers *s, Error *error);
