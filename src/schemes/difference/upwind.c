#include "schemes/difference/upwind.h"

/* Rows are sampled and eliminated in blocks that stay in the cache. Shorter ones do not repay the calls. */
enum { BLOCK = 1024 };

/* The first node past the point where psi0's argument is z. It has seldom moved far from `near`. */
static size_t node_at(const Grid *grid, const Frame *frame, double z, size_t near)
{
    double distance = -z / (frame->sharpness * grid->span);
    double x = grid->info.d +
               (grid->front_node ? distance / frame->root[z < 0] : distance + frame->moved / grid->span);
    while (near < grid->mesh.N && grid->mesh.x[near] <= x)
        near++;
    while (near > 1 && grid->mesh.x[near - 1] > x)
        near--;
    return near;
}

/* Once the front covers most of the mesh, it is quicker to do all slots in their own order. */
static void update_all(Grid *grid, const Frame *frame, double shift)
{
    Sweep *sweep = &grid->sweep;
    double scale = frame->sharpness * grid->span;
    SweepLevel argument = {.centre = shift + scale * (grid->info.d - grid->anchor),
                           .span = -scale,
                           .root = {frame->root[0], frame->root[1]}};
    for (SweepBlock block = {0}; block.start < sweep->slots; block.start += BLOCK) {
        _Alignas(ROW_ALIGNMENT) double z[BLOCK];
        block.count = size_min(BLOCK, sweep->slots - block.start);
        grid->kernels->positions(sweep, &argument, &block, z);
        grid->kernels->front(&grid->erfcx, z, block.count, sweep->gaussian + block.start,
                             sweep->psi0 + block.start);
    }
    grid->window_from = 1;
    grid->window_to = grid->mesh.N;
}

/* Updates the Gaussian and psi0: by evaluation near the front, and to their limits where it has left. */
static void update_window(Grid *grid, const Frame *frame)
{
    Sweep *sweep = &grid->sweep;
    const unsigned *slot = grid->slot;
    size_t from = grid->reach[0] = node_at(grid, frame, FRONT_REACH, grid->reach[0]);
    size_t to = grid->reach[1] = node_at(grid, frame, -FRONT_REACH, grid->reach[1]);
    double shift = grid->front_node ? 0 : frame->sharpness * frame->moved;
    if (3 * (to - from) > 2 * grid->mesh.N) {
        update_all(grid, frame, shift);
        return;
    }
    for (size_t node = grid->window_from; node < from; node++)
        sweep->gaussian[slot[node]] = sweep->psi0[slot[node]] = 0;
    for (size_t node = to; node < grid->window_to; node++) {
        sweep->gaussian[slot[node]] = 0;
        sweep->psi0[slot[node]] = 2;
    }
    grid->window_from = from;
    grid->window_to = to;
    double scale = frame->sharpness * grid->span, d = grid->info.d;

    while (from < to) {
        bool downstream = from >= grid->front_node;
        size_t count = size_min(BLOCK, (downstream ? to : size_min(to, grid->front_node)) - from);
        _Alignas(ROW_ALIGNMENT) double z[BLOCK + 8], gaussian[BLOCK], psi0[BLOCK];
        double stretch = scale * frame->root[downstream];
        grid->kernels->arguments(grid->mesh.x + from, count, shift, stretch, d, z);
        for (size_t i = 0; i < 8; i++)
            z[count + i] = 0;
        grid->kernels->front(&grid->erfcx, z, count, gaussian, psi0);
        double *gaussians = sweep->gaussian, *psi0s = sweep->psi0;
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++) {
            gaussians[slot[from + i]] = gaussian[i];
            psi0s[slot[from + i]] = psi0[i];
        }
        from += count;
    }
}

static bool prepare_level(Grid *grid, const Frame *frame, size_t j, SweepLevel *level, Error *error)
{
    double t = grid_time(grid, j);
    *level =
        (SweepLevel){.centre = grid->start + grid->span * grid->anchor,
                     .span = grid->span,
                     .root = {frame->root[0], frame->root[1]},
                     .inverse_step = grid->times ? 1 / grid_step(grid, j) : (double)grid->M / grid->info.T};
    if (grid->half_jump == 0)
        return true;
    double front[2];
    if (!grid_sample_front(grid, frame, t, front, error))
        return false;
    level->a_front = front[0];
    level->b_front = front[1];
    level->amplitude = frame->amplitude;
    level->peak = frame->amplitude * frame->sharpness * M_2_SQRTPI;
    update_window(grid, frame);
    size_t node = grid->front_node;
    if (node) {
        level->centre = grid->path.d + frame->moved;
        level->speed = front[0] / grid->span;
        level->lean[0] = level->speed / grid->info.d;
        level->lean[1] = -level->speed / (1 - grid->info.d);
        /* The transmission row, (18b). */
        grid->sweep.behind[grid->slot[node]] = 1 / (frame->root[0] * mesh_width(&grid->mesh, node - 1));
        grid->sweep.ahead[grid->slot[node]] = 1 / (frame->root[1] * mesh_width(&grid->mesh, node));
    }
    return true;
}

static bool eliminate(Grid *grid, const SweepLevel *level, const Level *from, Level *to, Error *error)
{
    const Function *term = grid->solver.problem->species->term;
    _Alignas(ROW_ALIGNMENT) double s[BLOCK], value[PAPER_TERMS][BLOCK];
    SweepBlock block = {0, 0, value[TERM_A], value[TERM_B], value[TERM_F]};
    for (; block.start < grid->sweep.slots; block.start += BLOCK) {
        block.count = size_min(BLOCK, grid->sweep.slots - block.start);
        grid->kernels->positions(&grid->sweep, level, &block, s);
        for (int k = 0; k < PAPER_TERMS; k++)
            if ((block.start == 0 || term[k].varies[ALONG_S]) &&
                !function_along(&term[k], ALONG_S, s, block.count, to->t, value[k], error))
                return false;
        grid->kernels->eliminate(&grid->sweep, level, &block, from->y, to->y);
    }
    return true;
}

/* u at one end, less the singular part. */
static bool boundary_value(const Grid *grid, const Frame *frame, Side side, double t, double *y, Error *error)
{
    const Problem *problem = grid->solver.problem;
    double condition[PARTS];
    if (!end_parts(&problem->species->end[side], t, condition, error))
        return false;
    double z = frame->sharpness * (grid->path.d - problem_end(problem, side) + frame->moved);
    *y = condition[PART_G] / condition[PART_P] - frame->amplitude * erfc(z);
    return true;
}

bool upwind_step(Solver *solver, const Level *from, Level *to, Error *error)
{
    Grid *grid = (Grid *)solver;
    if (!grid_follow_steering(grid, from, error))
        return false;
    size_t j = from->j + 1;
    *to = (Level){j, grid_time(grid, j), j == grid->M, to->y};
    Frame frame = grid_frame(grid, to->t);
    SweepLevel level;
    double end[2];
    if (!prepare_level(grid, &frame, j, &level, error) || !eliminate(grid, &level, from, to, error) ||
        !boundary_value(grid, &frame, LEFT, to->t, &end[LEFT], error) ||
        !boundary_value(grid, &frame, RIGHT, to->t, &end[RIGHT], error))
        return false;
    to->y[grid->slot[0]] = end[grid->inflow];
    grid->kernels->substitute(&grid->sweep, end[grid->inflow], end[1 - grid->inflow], to->y);
    /* Anything infinite reaches the first row, since every unknown depends on all the others. */
    return isfinite(to->y[0]) || error_set(error, "the solution overflows at t = %g (step %zu)", to->t, j);
}
