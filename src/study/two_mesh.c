/* A ladder of meshes, each the one before it
 * doubled, marches together, so every mesh is solved once and no grid is stored. */
#include "study/two_mesh.h"
#include "schemes/difference/grid.h"
#include "schemes/solution.h"

#include <stdlib.h>

enum { MOST_RUNGS = 32 };

typedef struct {
    March march;
    const Settings *settings;
    /* These lead to and from the next, finer rung. */
    Transfer up, down;
    double *raised; /* this rung's level on the finer mesh, at the last comparison */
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
static bool link_meshes(Transfer *links, const Grid *source, const Grid *target, Error *error)
{
    size_t count = target->solver.level_size, padded = count + 8;
    *links = (Transfer){count, (unsigned *)row_create(padded / 2), (unsigned *)row_create(padded / 2),
                        row_create(padded)};
    if (!links->first || !links->second || !links->fraction)
        return error_no_memory(error);
    for (size_t i = 0; i < target->stride; i++)
        links->first[i] = links->second[i] = source->slot[0];
    MeshPoint point = {0};
    for (size_t node = 1; node <= target->mesh.N; node++) {
        point = mesh_locate(&source->mesh, target->mesh.x[node], target->mesh.back[node], point.cell);
        links->first[target->slot[node]] = source->slot[point.cell];
        links->second[target->slot[node]] = source->slot[point.cell + 1];
        links->fraction[target->slot[node]] = point.fraction;
    }
    /* Each further species has the links of the one before. */
    for (size_t i = target->stride; i < count; i++) {
        links->first[i] = links->first[i - target->stride] + (unsigned)source->stride;
        links->second[i] = links->second[i - target->stride] + (unsigned)source->stride;
        links->fraction[i] = links->fraction[i - target->stride];
    }
    for (size_t i = count; i < padded; i++)
        links->first[i] = links->second[i] = (unsigned)source->solver.level_size;
    return true;
}

static void free_links(Transfer *links)
{
    free(links->first);
    free(links->second);
    free(links->fraction);
}

/* Compares two rungs that have reached the same time. If the finer has taken two steps to get there, its
 * level between them counts too. */
static void compare(Rung *coarse, bool halved, bool nodal)
{
    const March *own = &coarse->march, *fine = &coarse[1].march;
    const SweepKernels *kernels = grid_of(coarse)->kernels;
    double gap = kernels->distance(&coarse->down, fine->after.y, own->after.y, NULL, NULL);
    if (!nodal)
        gap = larger(gap, kernels->distance(&coarse->up, own->after.y, fine->after.y,
                                            halved ? fine->before.y : NULL, coarse->raised));
    coarse->difference = larger(coarse->difference, gap);
}

static bool connect(Rung *coarse, const StudyRow *row, Error *error)
{
    const Grid *own = grid_of(coarse), *fine = grid_of(coarse + 1);
    if (!link_meshes(&coarse->up, own, fine, error) || !link_meshes(&coarse->down, fine, own, error))
        return false;
    coarse->raised = row_create(fine->solver.level_size);
    if (!coarse->raised)
        return error_no_memory(error);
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
    bool halved = !ladder->row->problem->steady;
    if (!advance(ladder, k + 1) || (halved && !advance(ladder, k + 1)))
        return false;
    compare(rung, halved, ladder->row->nodal);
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
        free_links(&rung->up);
        free_links(&rung->down);
        free(rung->raised);
    }
    return ok;
}
