/* One march from t = 0 to T at a fixed local tolerance, and the parts that it is made of. */
#pragma once

#include "schemes/adaptive/history.h"

/* A cell at the start of a slab, with its left vertex. One more cell holds the last vertex alone. */
typedef struct {
    Place left;
    double birth;     /* in a fan of no width yet, the vertex's distance from its centre in fan widths */
    bool wall;        /* the vertex never moves and is never removed */
    bool steady;      /* u changes less here at rest than when moving with the flow */
    double sharpness; /* about 1 / the distance by which the mesh may slip past u in one slab */
    double u[FIELDS][MOST_NODES];
} Cell;

typedef LIST(Cell) Cells;

/* The layer that spreads from a break in the data, about a centre that moves with the flow. */
typedef struct {
    Place centre;
    double width;        /* 2 sqrt(eps t), as stretched by the flow; 0 in its first slab */
    bool at_wall;        /* it was born at one */
    double below, above; /* at birth u runs from one to the other as erfc does */
    /* In the slab being tried: */
    Track spread; /* the growth of the width by diffusion alone */
    double moved, next_width;
} Fan;

/* A start point that follows the flow through the slab being tried. */
typedef struct {
    double start;
    Track track;
    bool settled; /* the iteration for the track has converged */
} Tracer;

/* A cell and its left vertex, through the slab being tried. */
typedef struct {
    Track track;
    bool leads;              /* the track is the vertex's own choice */
    double spreading, speed; /* at the end: what its fan adds to the flow, and how fast it does move */
    double u[FIELDS][MOST_STAGES + 1][MOST_NODES]; /* by field, time node and space node */
    double trace[FIELDS][MOST_STAGES + 1];         /* u at the vertex, by field and time node */
    double a[MOST_NODES];                          /* at the end */
    double outflow[2]; /* at the end, the flow out through each Side of the cell */
    /* Errors, as multiples of the tolerance: */
    double tail, mismatch[2], in_time;
} Trial;

typedef struct {
    const Plan *plan;
    double relative; /* the local tolerance, as a fraction of `scale` */
    double scale;
    double reach; /* of a fan, in widths */

    Cells cells, spare;
    LIST(Fan) fans;
    size_t era; /* the latest Event */
    Span span;
    double guard[2];     /* the widest that the cell at each end may be */
    double end_value[2]; /* u at the ends, as the last slab left it */
    double stride;       /* the next step in the span's root */
    double last_stride, last_error;

    LIST(Trial) trials;
    LIST(Tracer) tracers;
    LIST(size_t) indices;
    Numbers samples, condensed;
    double *matrix;
    double growth; /* the largest -b in the slab being tried */
    double missed; /* the change in u that it loses on the patches */

    History history;
    double estimate, largest;
    double doubt; /* the largest value of DOUBT */
    size_t rejected, work;
    bool finished, exhausted;
} Pass;

static inline size_t pass_cells(const Pass *pass) { return pass->cells.count - 1; }
static inline double pass_tolerance(const Pass *pass) { return pass->relative * pass->scale + 1e-290; }
static inline double cell_width(const Cell *cell) { return place_gap(cell[0].left, cell[1].left); }
static inline bool cell_is_newborn(const Cell *cell) { return cell_width(cell) == 0; }

/* The left vertex and the width at one of an order's time nodes. */
static inline Place trial_place(const Cell *cell, const Trial *trial, const Order *order, size_t stage)
{
    return place_add(cell->left, dot(order->shift[stage], trial->track.mean, TRACK_NODES));
}

static inline double trial_width(const Cell *cell, const Trial *trial, const Order *order, size_t stage)
{
    double width = cell_width(cell);
    for (size_t k = 0; k < TRACK_NODES; k++)
        width += order->shift[stage][k] * (trial[1].track.mean[k] - trial[0].track.mean[k]);
    return width;
}

/* What a mismatch hides is hidden from CHECK too, and it adds up from slab to slab. So it is kept far
 * smaller. */
static const double MISMATCH_WEIGHT = 10;

static inline double trial_space_error(const Trial *trial)
{
    return larger(trial->tail, MISMATCH_WEIGHT * larger(trial->mismatch[LEFT], trial->mismatch[RIGHT]));
}

/* pass.c: the control of the step. `pass` starts zeroed. The work limit sets `exhausted` and fails. */
bool pass_start(Pass *pass, const Plan *plan, double relative, double scale, Error *error);
bool pass_step(Pass *pass, Error *error);
void pass_free(Pass *pass);

/* births.c: the first mesh, and new fans. */
bool births_start(Pass *pass, Error *error);
bool births_at(Pass *pass, const Event *event, Error *error);
/* Sets u from the data where they give it: in a newborn cell, and everywhere at t = 0. */
bool births_fill(const Pass *pass, Cell *cell, Error *error);

/* motion.c: the tracks of the vertices. `fits` is false if the slab is too long for the newborn fans. */
bool motion_plan(Pass *pass, bool *fits, Error *error);
/* Moves the vertices and the fans to the end of the slab. */
void motion_commit(Pass *pass);

/* slab.c: fills the trials with MAIN, or with CHECK and DOUBT. */
bool slab_solve(Pass *pass, int which, Error *error);

/* judge.c: what a trial shows. */
void judge_errors(Pass *pass);
/* Lists in `indices` the patches on which the data slipped between the nodes. */
bool judge_patches(Pass *pass, Error *error);
/* After both solutions: adds the slab to the estimate, and tells each cell how to move next. */
void judge_accepted(Pass *pass);

/* refine.c: `changed` is set if the mesh did. */
bool refine_by_errors(Pass *pass, double threshold, bool *changed, Error *error);
bool refine_start(Pass *pass, Error *error);
bool refine_required(Pass *pass, Error *error);
bool refine_patches(Pass *pass, bool *changed, Error *error);
/* Whether a cell from the left of `first` to the left of `after` would have to be cut. */
bool refine_would_require(const Pass *pass, const Cell *first, const Cell *after);

/* coarsen.c */
void coarsen(Pass *pass);
