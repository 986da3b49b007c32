/* The mesh at one time, and the slab that it sweeps out. */
#pragma once

#include "problem/curve.h"
#include "problem/nonlinear/sample.h"
#include "schemes/adaptive/basis/coordinates.h"
#include "schemes/adaptive/basis/method.h"

typedef double Profile[FIELDS][MOST_NODES];

/* Makes a vertex follow the place where a switching function is at one of its thresholds. The solution is
 * smooth on each side of that. */
typedef struct {
    const Switching *switching; /* NULL if the vertex is not marked */
    double at;
    bool tip, smooth; /* it follows the tip of a front; and the mesh is to resolve what the terms do there */
    bool rests;       /* u stays on the threshold, or near it, on one side */
    bool newborn;     /* it has left a wall, and has gone on ever since */
    int level_side;   /* in a storage, that side: -1 or 1; else 0 */
    double band;      /* the width of a smooth feature, as a fraction of the unit; else 0 */
    size_t species;   /* that moves the switching function most */
    double speed, trend;      /* the second is the rate of change of the first, as a fraction of it */
    double length;            /* over which the switching function would change by its unit */
    double slip, diffusivity; /* of the flow past it, and about it */
} Marker;

/* A smooth feature is over within this many of its widths. */
static const double BAND_REACH = 20;

/* That width, in the marker's species. */
static inline double marker_band(const Marker *marker)
{
    const Function *full = marker->switching->full;
    return marker->band * full->size[full->slot[marker->species] - 1];
}

/* A cell at the start of a slab, with its left vertex. */
typedef struct {
    Place left;
    /* What the vertex is pinned to, if anything. It then keeps to that path, and is never removed. */
    bool on_interface;   /* an end of the domain, or a break of a coefficient */
    const Curve *curve;  /* the interface's, unless it stands still */
    SpeciesSet contacts; /* these have no diffusion, and may jump at this vertex, which follows their
                            characteristic */
    bool opens;          /* the data break here now, so fans and contacts are to start from it */
    double birth;        /* in a fan of no width yet, the vertex's distance from the centre over 2 sqrt(t) */
    bool dormant;        /* the cell spans many layers, in which u is flat; see dormancy.h */
    /* How the cell should move: */
    bool resting; /* u changes less when it keeps its place between the interfaces than when it follows the
                     flow */
    size_t guide; /* the species whose flow that is */
    double sharpness;  /* about 1 / the distance by which the mesh may slip past u in one slab */
    double area;       /* the mean of the geometry's, roughly */
    double strictness; /* for the species in `strict`, the tolerance here is this many times less */
    SpeciesSet strict;
    Marker marker;
    Profile *u; /* by species; it belongs to the list */
} Cell;

/* The cells from left to right. One more holds the last vertex alone. It starts zeroed but for `species`. */
typedef struct {
    Cell *item;
    size_t count, capacity, species;
    Profile *values;
} Cells;

/* Appends a copy of a cell of another list, or one that has no u yet. Gives NULL without memory. */
Cell *cells_push(Cells *cells, const Cell *cell, Error *error);

/* Appends the part of a cell between two fractions of it. */
Cell *cells_push_part(Cells *cells, const Method *method, const Cell *cell, double from, double to,
                      Error *error);

/* The last cell whose left vertex is below s, or else the first. */
size_t cells_before(const Cells *cells, double s);
void cells_free(Cells *cells);

/* The diffusion layer that spreads from a break in the data, about a centre that moves with the flow. */
typedef struct {
    Place centre;
    size_t species;
    double width; /* 2 sqrt(diffusivity t), as stretched by the flow; 0 in its first slab */
    /* For its first slab: */
    int side;            /* on an interface there is a fan for each side, -1 and 1; else 0 */
    double diffusivity;  /* it is kept, if it depends on the solution */
    double below, above; /* u runs from one to the other about as erfc does */
} Fan;

/* It starts zeroed. Fans are pushed as onto a list, and then sorted. */
typedef struct {
    Fan *item;
    size_t count, capacity;
    double widest;
} Fans;

void fans_sort(Fans *fans);

/* Some of the fans, from `first` to before `end`. */
typedef struct {
    const Fan *first, *end;
} FanRange;

/* Holds every fan that is within this many of its widths of an interval, and maybe more. */
FanRange fans_near(const Fans *fans, const Problem *problem, Interval places, double widths);

/* From a fan's centre to a place: on a periodic domain, the short way round. */
static inline double fan_offset(const Problem *problem, const Fan *fan, Place place)
{
    double gap = place_gap(fan->centre, place), length = problem_length(problem);
    return !problem->periodic || 2 * fabs(gap) <= length
               ? gap
               : place_gap(place_add(fan->centre, copysign(length, gap)), place);
}

/* A thin layer that keeps its shape, and moves at a speed of its own. */
typedef struct {
    double centre, width; /* the width is that of the peak of abs(u_s), at half its height */
    double speed, slip;   /* the flow in it differs from its speed by up to the slip */
    double rise;          /* in multiples of the least that counts */
    size_t species;
} Front;

typedef LIST(Front) Fronts;

/* In widths, to each side: the part of a front that says where it is. */
static const double FRONT_CORE = 1.5;

/* The vertices that move with a front, as one. */
typedef struct {
    size_t vertex[2], core[2]; /* the first and the last, of the group and of its front's core */
    size_t species;
    double width;
    Interval clear; /* no other vertex in here has a track of its own */
    bool marked;    /* it is one marked vertex, and no front */
} Group;

/* A vertex takes this fraction of a group's displacement. */
typedef struct {
    size_t group;
    double fraction;
} Share;

/* What the errors of one species are measured against. */
typedef struct {
    double size;    /* the largest abs(u) now */
    double content; /* the integral of abs(u) A now */
    double floor;   /* the largest mean of abs(u) at any time, as far as it is known */
} Scale;

/* What the mesh must achieve in the slab being tried. */
typedef struct {
    double relative;  /* the local tolerance, as a fraction of the scale */
    double reach;     /* of a fan, in widths */
    double travel;    /* the farthest that a vertex has been planned to move */
    double widest[2]; /* the cell at each end may be no wider, by Side */
    Scale scale[MOST_SPECIES];
    Extent extent;
    bool thorough; /* an iteration has lost mass, so systems are eliminated and Newton takes a step more */
} Tolerances;

/* An error in a wide cell outlasts a narrow peak elsewhere. So it is measured against the height that u will
 * have once it has spread as wide. */
static inline double tolerance_in(double relative, const Scale *scale, double volume)
{
    double spread = volume * scale->size > scale->content ? scale->content / volume : scale->size;
    return relative * larger(scale->floor, spread) + 1e-290;
}

static inline double local_tolerance(const Tolerances *tolerances, size_t species, double volume)
{
    return tolerance_in(tolerances->relative, &tolerances->scale[species], volume);
}

/* How a vertex moves through a slab. */
typedef struct {
    Track track;
    bool meets;  /* it is pinned, and at the end meets the next vertex that is */
    bool closes; /* its cell closes, between two that meet */
    /* At the end: how fast it moves, how fast it would if resting, and what its fan adds to the flow. */
    double speed, resting_speed, spreading;
    Share follows[2]; /* the groups on each side; for a member, its own is on the left */
} Trajectory;

/* Gives what a delayed probe read, along a row in s at a time that the march has passed. */
typedef struct {
    void (*read)(const void *context, const Method *method, Field field, const Probe *probe, const Row *row,
                 double *values);
    const void *context;
} Past;

/* The cells in space and time. */
typedef struct {
    const Method *method;
    const Span *span;
    size_t cells, species;
    const Cell *cell;         /* cells + 1 */
    const Trajectory *vertex; /* cells + 1 */
    const Group *group;
    size_t groups;
    Past past;
} Slab;

static inline size_t cells_count(const Cells *cells) { return cells->count - 1; }
static inline double cell_width(const Cell *cell) { return place_gap(cell[0].left, cell[1].left); }
static inline bool cell_is_newborn(const Cell *cell) { return cell_width(cell) == 0; }
static inline bool cell_is_pinned(const Cell *cell) { return cell->on_interface || cell->contacts; }

static inline bool cell_is_marked(const Cell *cell)
{
    return cell->marker.switching && !cell_is_pinned(cell);
}

/* The vertex that a newborn one spreads from: the nearest of those in the middle of its fan. */
static inline size_t cell_fan_centre(const Cell *cells, size_t i)
{
    for (bool left = cells[i].birth < 0; cells[i].birth != 0;)
        i = left ? i + 1 : i - 1;
    return i;
}

/* From one vertex to another; within a newborn fan, as they will be in proportion. */
static inline double cell_gap(const Cell *from, const Cell *to, bool newborn)
{
    return newborn ? to->birth - from->birth : place_gap(from->left, to->left);
}

static inline double cell_edge(const Method *method, const Cell *cell, size_t species, Side side)
{
    return dot(method->order[MAIN].edge[side], cell->u[species][MAIN], method->order[MAIN].n);
}

static inline bool slab_has_newborn(const Slab *slab)
{
    for (size_t i = 0; i < slab->cells; i++)
        if (cell_is_newborn(&slab->cell[i]))
            return true;
    return false;
}

static inline bool slab_is_frozen(const Slab *slab, size_t i)
{
    return slab->vertex[i].follows[LEFT].fraction == 1 && slab->vertex[i + 1].follows[LEFT].fraction == 1 &&
           slab->vertex[i].follows[LEFT].group == slab->vertex[i + 1].follows[LEFT].group;
}

/* Sets u, by species, at a fraction of a cell, and after those the slopes if any term reads one. Gives them
 * as a state with one point. */
State cell_state(const Method *method, const Cell *cell, size_t species, double x, const Extent *extent,
                 double *u);

/* Pinned vertices that have come this close have met. */
static inline double meeting_gap(const Problem *problem, double s)
{
    return 2e-14 * larger(fabs(s), problem_length(problem));
}

/* Vertex i, and the width of cell i, at one of an order's time nodes. */
static inline Place slab_place(const Slab *slab, const Order *order, size_t i, size_t stage)
{
    return place_add(slab->cell[i].left, dot(order->shift[stage], slab->vertex[i].track.mean, TRACK_NODES));
}

/* Where two pinned vertices meet, the cells between them end as rounding errors, which must stay positive. */
static inline double least_width(double start, double width) { return larger(width, 1e-16 * start + 1e-100); }

static inline double slab_width(const Slab *slab, const Order *order, size_t i, size_t stage)
{
    const Trajectory *vertex = &slab->vertex[i];
    double start = cell_width(&slab->cell[i]), growth = 0;
    for (size_t k = 0; k < TRACK_NODES; k++)
        growth += order->shift[stage][k] * (vertex[1].track.mean[k] - vertex[0].track.mean[k]);
    return least_width(start, start + growth);
}
