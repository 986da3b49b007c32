/* Sets up the mesh, the map and the arrays of the sweep. */
#include "schemes/difference/grid.h"

#include <stdlib.h>

enum { SWEEP_ARRAYS = 8 };

MeshInfo grid_mesh_info(const Problem *problem, const Survey *survey, double alpha)
{
    double length = problem->to - problem->from, start = survey->direction < 0 ? problem->to : problem->from;
    if (alpha == 0 && survey->direction)
        alpha = survey->direction > 0 ? survey->a_low : -survey->a_high;
    return (MeshInfo){.eps = problem->eps / (length * length),
                      .T = problem->T,
                      .d = survey->jumps ? fabs(survey->front.at - start) / length : 0,
                      .alpha = alpha / length,
                      .delta = 1};
}

Frame grid_frame(const Grid *grid, double t)
{
    Frame frame = {.decay = 1, .root = {1, 1}};
    if (grid->half_jump == 0)
        return frame;
    PathPoint point = path_at(&grid->path, t);
    frame.moved = point.moved;
    frame.decay = point.decay;
    frame.amplitude = grid->half_jump * point.decay;
    frame.sharpness = copysign(0.5, grid->span) / larger(sqrt(grid->solver.problem->eps * t), 1e-200);
    if (grid->front_node) {
        frame.root[0] = 1 + point.moved / grid->span / grid->info.d;
        frame.root[1] = 1 - point.moved / grid->span / (1 - grid->info.d);
    }
    return frame;
}

double grid_position(const Grid *grid, const Frame *frame, size_t node)
{
    if (node && node == grid->front_node)
        return grid->path.d + frame->moved;
    if (node == 0 || node < grid->front_node || (grid->from_both_ends && grid->mesh.x[node] <= NEAR_OUTFLOW))
        return grid->start + grid->span * frame->root[0] * grid->mesh.x[node];
    return problem_end(grid->solver.problem, grid->inflow == LEFT ? RIGHT : LEFT) +
           grid->span * frame->root[1] * grid->mesh.back[node];
}

static bool check_mesh(Grid *grid, bool mapped, Error *error)
{
    const Mesh *mesh = &grid->mesh;
    for (size_t i = 0; i < mesh->N; i++) {
        if (!(mesh_width(mesh, i) > 1e-100))
            return error_set(error, "the mesh's cells are too thin for double precision at this eps");
        if (mapped && mesh->x[i] == grid->info.d)
            grid->front_node = i;
    }
    /* Without the map the anchor is kept off the nodes, as offset 0 marks a special row. */
    grid->anchor = mapped ? grid->info.d : mesh->x[1] / 2;
    return !mapped || grid->front_node || error_set(error, "the mesh has no node at d");
}

static bool lay_out_times(Grid *grid, const Settings *settings, Error *error)
{
    double *times = grid->times = row_create(grid->M + 1);
    if (!times)
        return error_no_memory(error);
    size_t gap = (size_t)1 << settings->halvings;
    for (size_t j = 0; j <= grid->M; j += gap)
        times[j] = grid->info.T * settings->steps[j / gap];
    for (gap /= 2; gap > 0; gap /= 2)
        for (size_t j = gap; j < grid->M; j += 2 * gap)
            times[j] = (times[j - gap] + times[j + gap]) / 2;
    for (size_t j = 1; j <= grid->M; j++)
        if (!(grid_step(grid, j) > 1e-100 * grid->info.T))
            return error_set(error, "steps: step %zu of %zu is too short for double precision", j, grid->M);
    return true;
}

/* Nodes 1 to N end in the last slot. Spare slots come first, and each copies the left boundary value on.
 * There are at least `least_spare`. */
static bool lay_out_sweep(Grid *grid, size_t least_spare, Error *error)
{
    const Mesh *mesh = &grid->mesh;
    Sweep *sweep = &grid->sweep;
    size_t run = (mesh->N + least_spare + CHUNKS - 1) / CHUNKS, slots = (run < 2 ? 2 : run) * CHUNKS,
           spare = slots - mesh->N;
    /* The gap keeps the arrays off each other's cache sets. */
    size_t stride = slots + 24;
    double *arrays = row_create(SWEEP_ARRAYS * stride);
    sweep->offset = arrays;
    grid->slot = calloc(mesh->N + 1, sizeof *grid->slot);
    if (!arrays || !grid->slot)
        return error_no_memory(error);
    double **array[] = {&sweep->diffusion, &sweep->behind, &sweep->ahead, &sweep->gaussian,
                        &sweep->psi0,      &sweep->next,   &sweep->spike};
    for (size_t k = 1; k < SWEEP_ARRAYS; k++)
        *array[k - 1] = arrays + k * stride;
    sweep->slots = slots;
    run = slots / CHUNKS;
    grid->slot[0] = (unsigned)slots;
    grid->stride = slots + 1;
    grid->solver.level_size = grid->solver.problem->species_count * grid->stride;
    for (size_t place = 0; place < slots; place++) {
        size_t slot = place % run * CHUNKS + place / run, node = place < spare ? 0 : place - spare + 1;
        sweep->diffusion[slot] = sweep->behind[slot] = 1;
        if (node)
            grid->slot[node] = (unsigned)slot;
        if (node == 0 || node == mesh->N)
            continue;
        double behind = mesh_width(mesh, node - 1), ahead = mesh_width(mesh, node);
        sweep->offset[slot] = mesh->x[node] - grid->anchor;
        sweep->diffusion[slot] = 2 * grid->info.eps / (behind + ahead);
        sweep->behind[slot] = 1 / behind;
        sweep->ahead[slot] = 1 / ahead;
    }
    grid->window_from = grid->window_to = grid->reach[0] = grid->reach[1] = mesh->N;
    return true;
}

Solver *grid_create(const Solver *base, const Settings *settings, void (*own_mesh)(Mesh *, const MeshInfo *),
                    bool mapped, Error *error)
{
    const Problem *problem = base->problem;
    const Survey *survey = base->survey;
    Grid *grid = malloc(sizeof *grid);
    if (!grid)
        return (void)error_no_memory(error), NULL;
    Side inflow = settings->leftward ? RIGHT : LEFT;
    bool subtracts = survey->jumps && (!settings->stencils || settings->subtracts);
    *grid = (Grid){.solver = *base,
                   .info = grid_mesh_info(problem, survey, settings->alpha),
                   .M = settings->M,
                   .inflow = inflow,
                   .start = problem_end(problem, inflow),
                   .span = -outward(inflow) * problem_length(problem),
                   .half_jump =
                       subtracts ? survey->direction * (survey->front.above - survey->front.below) / 2 : 0,
                   .path = survey_path(survey, problem),
                   .kernels = ISA_SELECT(isa_choose(), sweep_kernels),
                   .steered = settings->steered,
                   .from_both_ends = settings->stencils != NULL};
    erfcx_fit(&grid->erfcx, FRONT_REACH);
    bool ok = !subtracts || path_integrate(&grid->path, 0, error);
    if (ok && subtracts)
        grid->info.delta = survey_passage(survey, &grid->path).delta;
    ok = ok && mesh_create(&grid->mesh, settings->N >> settings->halvings, error);
    if (ok && settings->nodes)
        mesh_copy(&grid->mesh, settings->nodes);
    else if (ok)
        own_mesh(&grid->mesh, &grid->info);
    for (unsigned k = 0; ok && k < settings->halvings; k++)
        ok = mesh_bisect(&grid->mesh, error);
    /* A coupled step solves for node 0 too, unless that is node N. */
    if (ok && check_mesh(grid, mapped, error) &&
        lay_out_sweep(grid, settings->coupled && !problem->periodic, error) &&
        (!settings->steps || lay_out_times(grid, settings, error)) &&
        (!settings->fronts || fronts_create(&grid->fronts, problem, survey, error)))
        return &grid->solver;
    grid_free(&grid->solver);
    return NULL;
}

void grid_free(Solver *solver)
{
    Grid *grid = (Grid *)solver;
    mesh_free(&grid->mesh);
    path_free(&grid->path);
    free(grid->sweep.offset);
    fronts_free(&grid->fronts);
    free(grid->times);
    free(grid->slot);
    free(grid);
}

bool grid_sample_front(const Grid *grid, const Frame *frame, double t, double *values, Error *error)
{
    const Path *path = &grid->path;
    double s = clamp(path->d + frame->moved, path->from, path->to);
    return function_at(path->a, s, t, &values[0], error) && function_at(path->b, s, t, &values[1], error);
}

static bool foresee(Grid *grid, size_t j, Error *error)
{
    double t = grid_time(grid, j);
    Frame frame = grid_frame(grid, t);
    grid->foreseen_level = j;
    return grid_sample_front(grid, &frame, t, grid->foreseen, error);
}

bool grid_follow_steering(Grid *grid, const Level *from, Error *error)
{
    size_t j = from->j + 1;
    if (grid->steered && !fronts_check(&grid->fronts, grid_time(grid, j), error))
        return false;
    if (!grid->steered || grid->half_jump == 0 || j < grid->foreseen_level)
        return true;
    double expected[] = {grid->foreseen[0], grid->foreseen[1]};
    if (!foresee(grid, j, error))
        return false;
    if (j == 1 || expected[0] != grid->foreseen[0] || expected[1] != grid->foreseen[1]) {
        if (!path_integrate(&grid->path, from->t, error))
            return false;
    }
    if (grid_frame(grid, grid_time(grid, j)).root[1] <= 0)
        return error_set(error, "after a hook changed a, the front reaches the boundary by t = %g",
                         grid_time(grid, j));
    return j == grid->M || foresee(grid, j + 1, error);
}
