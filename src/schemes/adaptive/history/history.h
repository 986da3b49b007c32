/* The accepted slabs, from which u is evaluated anywhere. */
#pragma once

#include "schemes/adaptive/slab/trial.h"

typedef struct {
    Place start;
    Track track;
    bool pinned;
} Vertex;

typedef struct {
    Span span;
    Field field;
    size_t cells, species;
    Vertex *vertex; /* cells + 1; NULL once the slab is dropped, as is u */
    double *u;      /* by cell, species, time node and space node */
    double *check;  /* likewise for CHECK, if the history is checked */
} StoredSlab;

/* A slab that holds MAIN, or else its CHECK as a slab of its own. */
static inline StoredSlab stored_field(const StoredSlab *slab, Field field)
{
    StoredSlab chosen = *slab;
    chosen.field = field;
    chosen.u = field == MAIN ? slab->u : slab->check;
    return chosen;
}

/* The error of one species in one slab. */
typedef struct {
    double error, size; /* the second is the least that the largest abs(u) is during the slab */
    double rounding;    /* the part of the error that no tolerance would lessen */
} SlabError;

typedef struct {
    LIST(SlabError) errors; /* by slab and species */
    LIST(StoredSlab) slabs;
    Numbers times; /* 0, then the end of each slab */
    size_t cells;  /* in all slabs */
    size_t bytes;  /* of those that are not dropped */
    bool checked;  /* CHECK is stored beside MAIN */
} History;

/* Appends a slab that ends at t. */
bool history_append(History *history, const Slab *slab, const Trial *trial, Field field, double t,
                    Error *error);

/* Frees the mesh and the values of slab j. Its times and its errors stay. */
void history_drop(History *history, const Method *method, size_t j);
void history_free(History *history);

/* The slab that holds a time above 0. At the end of one slab, it is that one. */
static inline size_t history_find(const History *history, double t)
{
    size_t j = interval_find(history->times.item, history->times.count, t);
    return j - (j > 0 && history->times.item[j] == t);
}

void stored_evaluate(const StoredSlab *slab, const Method *method, size_t species, double t, const double *s,
                     size_t count, bool slope, double *values);

/* u at one point. It is quicker than `stored_evaluate`, from which it differs by rounding. */
double stored_value(const StoredSlab *slab, const Method *method, size_t species, double t, double s);

/* u_t. */
void stored_rates(const StoredSlab *slab, const Method *method, size_t species, double t, const double *s,
                  size_t count, double *values);

/* The cell that holds s. */
Interval stored_cell(const StoredSlab *slab, const Method *method, double t, double s);

/* Appends the times at which a vertex passes s, in no order. */
bool stored_passages(const StoredSlab *slab, const Method *method, double s, Numbers *times, Error *error);

/* Appends the vertices at time t and the nodes between them. */
bool stored_nodes(const StoredSlab *slab, const Method *method, double t, Numbers *s, Error *error);

/* A vertex at one time. */
typedef struct {
    double s, speed;
    double room; /* the width of the narrower cell beside it; 0 if it is pinned, as u may break there */
} Mark;

typedef LIST(Mark) Marks;

/* Appends the vertices at time t. */
bool stored_marks(const StoredSlab *slab, const Method *method, double t, Marks *marks, Error *error);

/* The speed of the mesh about s: that of the nearer vertex of its cell, or of the other if that one rests. */
double stored_speed(const StoredSlab *slab, const Method *method, double t, double s);
