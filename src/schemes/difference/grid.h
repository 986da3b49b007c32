/* What the difference schemes share: u = y + amplitude(t) psi0, with y given on the nodes of a mesh.
 *
 * They work in the unit variable x, which runs from 0 at the inflow to 1 at the outflow. So any domain
 * and either direction of flow become the paper's problem, with eps / span^2 and a / span. Where the flow has
 * no one direction, x runs from the left end. */
#pragma once

#include "schemes/difference/fronts.h"
#include "schemes/difference/mesh.h"
#include "schemes/difference/sweep.h"
#include "schemes/scheme.h"

typedef struct {
    Solver solver;
    Mesh mesh;
    MeshInfo info;
    size_t M;
    double *times; /* of the levels; NULL if the steps are even */
    Side inflow;
    double start, span; /* s = start + span x, before the map */
    double half_jump;   /* in the direction of the flow; 0 if there is no singular part */
    Path path;          /* if there is a jump */
    Fronts fronts;      /* the singular parts, if they are not the paper's one */
    size_t front_node;  /* the node that the map keeps on the front; 0 without the map */
    double anchor;      /* the x that offsets are measured from */
    const SweepKernels *kernels;
    ErfcxFit erfcx;
    Sweep sweep;
    unsigned *slot;                /* by node; node 0 is stored after the sweep's slots */
    size_t stride;                 /* from one species to the next in a level */
    size_t window_from, window_to; /* outside these nodes the sweep's psi0 is constant */
    size_t reach[2];               /* the nodes between which the front last was */
    bool steered;
    size_t foreseen_level; /* a and b on the front at this level, as sampled a step before */
    double foreseen[2];
    bool from_both_ends;   /* positions keep their digits near x = 0 too */
    struct Linear *linear; /* with stencils, one of these two takes the steps */
    struct Coupled *coupled;
} Grid;

/* The front and the map at one time. */
typedef struct {
    double moved;     /* d(t) - d */
    double decay;     /* I(t) */
    double root[2];   /* the square root of g, upstream and downstream */
    double amplitude; /* of psi0 */
    double sharpness; /* psi0 = erfc(sharpness (d(t) - s)) */
} Frame;

/* It leaves delta at 1, as if there were no front. */
MeshInfo grid_mesh_info(const Problem *problem, const Survey *survey, double alpha);

/* `own_mesh` is used unless the settings give nodes. With `mapped`, d must be a node. */
Solver *grid_create(const Solver *base, const Settings *settings, void (*own_mesh)(Mesh *, const MeshInfo *),
                    bool mapped, Error *error);
void grid_free(Solver *solver);
Frame grid_frame(const Grid *grid, double t);

/* The s of a node. */
double grid_position(const Grid *grid, const Frame *frame, size_t node);

static inline double grid_time(const Grid *grid, size_t j)
{
    return grid->times ? grid->times[j] : grid->info.T * ((double)j / (double)grid->M);
}

/* The length of the step to level j. */
static inline double grid_step(const Grid *grid, size_t j)
{
    return grid->times ? grid->times[j] - grid->times[j - 1] : grid_time(grid, 1);
}

/* a and b at d(t). */
bool grid_sample_front(const Grid *grid, const Frame *frame, double t, double *values, Error *error);

/* A hook may have changed a or b since the last step. The front then takes a new path from there on. */
bool grid_follow_steering(Grid *grid, const Level *from, Error *error);

/* grid_values.c */
bool grid_start(Solver *solver, Level *level, Error *error);
void grid_evaluate(const Solver *solver, const Moment *moment, const double *s, size_t count, bool slope,
                   double *values);
bool grid_nodes(const Solver *solver, const Moment *moment, bool layers, Numbers *s, Error *error);

/* Adds the singular part of u, or of u_s, for t > 0. */
void grid_add_singular(const Grid *grid, double t, const double *s, size_t count, bool slope, double *values);

/* The interpolant of y in time, at a node. */
double grid_y(const Grid *grid, const Moment *moment, size_t node);

/* walls.c */
bool grid_hold_walls(const Solver *solver, const Moment *moment, const double *s, size_t count, bool slope,
                     double *values, Error *error);
