/* A ladder of meshes, each the one before it
 * doubled, marches together, so every mesh is solved once and no grid is stored. */
#include "study/two_mesh.h"
#include "schemes/difference/grid.h"
#include "schemes/solution.h"

#include <stdlib.h>

enum { MOST_RUNGS = 32 };

/* Linear interpolation from one mesh to the slots of another. */
typedef struct {
    unsigned first, second;
    double fraction;
} Link;

typedef LIST(Link) Links;

typedef struct {
    March march;
    const Settings *settings;
    /* These lead to and from the next, finer rung. */
    Links up, down;
    double *raised[2]; /* this rung's two newest levels on the finer mesh */
    double *lowered;   /* the finer rung's newest level on this mesh */
    double difference;
} Rung;

typedef struct {
    Rung rung[MOST_RUNGS];
    size_t count;
    const StudyRow *row;
    const Settings **failed;
    Error *error;
} Ladder;

static const Grid *grid_of(const Rung *rung) { return (const Grid *)rung->march.solver; }

/* Spare slots hold the left boundary value, so they get the link of node 0. */
static bool link_meshes(Links *links, const Grid *source, const Grid *target, Error *error)
{
    if (!list_reserve(links, target->solver.level_size, error))
        return false;
    while (links->count < target->stride)
        links->item[links->count++] = (Link){source->slot[0], source->slot[0], 0};
    MeshPoint point = {0};
    for (size_t node = 1; node <= target->mesh.N; node++) {
        point = mesh_locate(&source->mesh, target->mesh.x[node], target->mesh.back[node], point.cell);
        links->item[target->slot[node]] =
            (Link){source->slot[point.cell], source->slot[point.cell + 1], point.fraction};
    }
    /* Each further species has the links of the one before. */
    while (links->count < target->solver.level_size) {
        Link link = links->item[links->count - target->stride];
        unsigned shift = (unsigned)source->stride;
        links->item[links->count++] = (Link){link.first + shift, link.second + shift, link.fraction};
    }
    return true;
}

static void transfer(const Links *links, const double *y, double *result)
{
    const Link *link = links->item;
    for (size_t i = 0; i < links->count; i++)
        result[i] = y[link[i].first] + link[i].fraction * (y[link[i].second] - y[link[i].first]);
}

static void raise_level(Rung *coarse)
{
    double *oldest = coarse->raised[0];
    coarse->raised[0] = coarse->raised[1];
    coarse->raised[1] = oldest;
    transfer(&coarse->up, coarse->march.after.y, oldest);
}

/* Compares the finer rung's newest level, which is at the coarse rung's time or halfway to it. */
static void compare(Rung *coarse, bool halfway, bool nodal)
{
    const March *fine = &coarse[1].march;
    const SweepKernels *kernels = grid_of(coarse)->kernels;
    double gap = nodal ? 0
                       : kernels->distance(fine->after.y, coarse->raised[!halfway], coarse->raised[1],
                                           fine->solver->level_size);
    if (!halfway) {
        size_t size = coarse->march.solver->level_size;
        transfer(&coarse->down, fine->after.y, coarse->lowered);
        gap = larger(gap, kernels->distance(coarse->march.after.y, coarse->lowered, coarse->lowered, size));
    }
    coarse->difference = larger(coarse->difference, gap);
}

static bool connect(Rung *coarse, const StudyRow *row, Error *error)
{
    const Grid *own = grid_of(coarse), *fine = grid_of(coarse + 1);
    if (!link_meshes(&coarse->up, own, fine, error) || !link_meshes(&coarse->down, fine, own, error))
        return false;
    coarse->raised[0] = row_create(fine->solver.level_size);
    coarse->raised[1] = row_create(fine->solver.level_size);
    coarse->lowered = row_create(own->solver.level_size);
    if (!coarse->raised[0] || !coarse->raised[1] || !coarse->lowered)
        return error_no_memory(error);
    raise_level(coarse);
    if (!row->problem->steady)
        compare(coarse, false, row->nodal);
    return true;
}

/* One step of rung k, and two of the next for each. A steady problem has one step on every rung. */
static bool advance(Ladder *ladder, size_t k)
{
    Rung *rung = &ladder->rung[k];
    *ladder->failed = rung->settings;
    if (!march_step(&rung->march, ladder->error))
        return false;
    if (k + 1 == ladder->count)
        return true;
    if (!ladder->row->nodal)
        raise_level(rung);
    for (int half = ladder->row->problem->steady; half < 2; half++) {
        if (!advance(ladder, k + 1))
            return false;
        compare(rung, half == 0, ladder->row->nodal);
    }
    return true;
}

static bool climb(Ladder *ladder)
{
    const StudyRow *row = ladder->row;
    double work = 0;
    for (size_t k = 0; k < ladder->count; k++) {
        Rung *rung = &ladder->rung[k];
        *ladder->failed = rung->settings;
        if (!march_start(&rung->march, row->scheme, row->problem, row->survey, rung->settings,
                         ladder->error) ||
            (k > 0 && !connect(rung - 1, row, ladder->error)))
            return false;
        work += ldexp((double)rung->settings->N, row->problem->steady ? 0 : (int)k);
    }
    while (!ladder->rung[0].march.after.last) {
        if (!advance(ladder, 0))
            return false;
        row->progress.add(row->progress.context, work);
    }
    return true;
}

bool two_mesh_continues(const StudyRow *row, size_t column)
{
    return row->against == AGAINST_TWO_MESH && column > 0 &&
           row->mesh[column].N == row->doubled[column - 1].N &&
           row->mesh[column].M == row->doubled[column - 1].M;
}

bool two_mesh_run(StudyRow *row, size_t *column, const Settings **failed, Error *error)
{
    size_t first = *column;
    Ladder ladder = {
        .rung[0].settings = &row->mesh[first], .count = 1, .row = row, .failed = failed, .error = error};
    do
        ladder.rung[ladder.count++].settings = &row->doubled[(*column)++];
    while (*column < row->columns && ladder.count < MOST_RUNGS && two_mesh_continues(row, *column));
    bool ok = climb(&ladder);
    for (size_t k = 0; k < ladder.count; k++) {
        Rung *rung = &ladder.rung[k];
        if (k + 1 < ladder.count)
            row->D[first + k] = rung->difference;
        march_free(&rung->march);
        free(rung->up.item);
        free(rung->down.item);
        free(rung->raised[0]);
        free(rung->raised[1]);
        free(rung->lowered);
    }
    return ok;
}
