/* u anywhere: the bilinear interpolant of y in (x, t), plus the singular part. */
#include "schemes/difference/grid.h"
#include "schemes/solution.h"

enum { BLOCK = 256, FRONT_POINTS = 24 };

static bool start_species(const Grid *grid, size_t species, double *level, Error *error)
{
    const Problem *problem = grid->solver.problem;
    const Survey *survey = &grid->solver.survey[species];
    const Frame frame = grid_frame(grid, 0);
    bool rightward = grid->inflow == LEFT;
    size_t N = grid->mesh.N;
    for (size_t node = 0; node <= N; node++) {
        double s = grid_position(grid, &frame, node), *y = &level[grid->slot[node]];
        double past = (s - survey->front.at) * survey->direction;
        s = fronts_snap_place(&grid->fronts, s);
        if ((node == 0 || node == N) && problem->periodic) {
            *y = (survey->phi.first + survey->phi.last) / 2;
        } else if (node == 0 || node == N) {
            *y = (node == 0) == rightward ? survey->phi.first : survey->phi.last;
        } else if (grid->half_jump != 0 && fabs(past) <= resolution(s, fabs(grid->span))) {
            *y = rightward ? survey->front.below : survey->front.above;
            continue;
        } else if (!solution_initial(&grid->solver, species, s, y, error)) {
            return false;
        }
        *y -= past > 0 ? 2 * grid->half_jump : 0;
        *y -= fronts_initial(&grid->fronts, s);
        /* The spare slots keep this copy of the boundary value. */
        for (size_t slot = 0; node == 0 && slot < grid->sweep.slots; slot++)
            level[slot] = *y;
    }
    return true;
}

bool grid_start(Solver *solver, Level *level, Error *error)
{
    const Grid *grid = (const Grid *)solver;
    *level = (Level){.y = level->y};
    for (size_t species = 0; species < solver->problem->species_count; species++)
        if (!start_species(grid, species, level->y + species * grid->stride, error))
            return false;
    return true;
}

/* The weight of the later level. */
static double lateness(const Moment *moment)
{
    double step = moment->after->t - moment->before->t;
    return step > 0 ? (moment->t - moment->before->t) / step : 1;
}

static double blend(const Grid *grid, const Moment *moment, double late, size_t node)
{
    size_t slot = moment->species * grid->stride + grid->slot[node];
    return (1 - late) * moment->before->y[slot] + late * moment->after->y[slot];
}

double grid_y(const Grid *grid, const Moment *moment, size_t node)
{
    return blend(grid, moment, lateness(moment), node);
}

static void add_singular_part(const Grid *grid, const Frame *frame, const double *s, size_t count, bool slope,
                              double *values)
{
    double z[BLOCK + 8], gaussian[BLOCK], psi0[BLOCK];
    size_t index[BLOCK], near = 0;
    for (size_t i = 0; i < count; i++) {
        z[near] = frame->sharpness * (grid->path.d - s[i] + frame->moved);
        if (fabs(z[near]) < FRONT_REACH)
            index[near++] = i;
        else if (z[near] < 0 && !slope)
            values[i] += 2 * frame->amplitude;
    }
    for (size_t k = 0; k < 8; k++)
        z[near + k] = 0;
    grid->kernels->front(&grid->erfcx, z, near, gaussian, psi0);
    for (size_t k = 0; k < near; k++)
        values[index[k]] +=
            frame->amplitude * (slope ? M_2_SQRTPI * frame->sharpness * gaussian[k] : psi0[k]);
}

void grid_add_singular(const Grid *grid, double t, const double *s, size_t count, bool slope, double *values)
{
    const Frame frame = grid_frame(grid, t);
    for (size_t start = 0; frame.amplitude != 0 && start < count; start += BLOCK)
        add_singular_part(grid, &frame, s + start, size_min(BLOCK, count - start), slope, values + start);
    fronts_add(&grid->fronts, t, s, count, slope, values);
}

void grid_evaluate(const Solver *solver, const Moment *moment, const double *s, size_t count, bool slope,
                   double *values)
{
    const Grid *grid = (const Grid *)solver;
    const Frame frame = grid_frame(grid, moment->t);
    const double shrink[] = {1 / (grid->span * frame.root[0]), 1 / (grid->span * frame.root[1])};
    double late = lateness(moment), outflow = grid_position(grid, &frame, grid->mesh.N);
    MeshPoint point = {0};
    for (size_t i = 0; i < count; i++) {
        /* The map, (5). */
        double x = (s[i] - grid->start) * shrink[0], back = (s[i] - outflow) * shrink[1];
        bool downstream = grid->front_node && x > grid->info.d;
        if (downstream)
            x = 1 + back;
        else if (grid->front_node)
            back = x - 1;
        point = mesh_locate(&grid->mesh, x, back, point.cell);
        double first = blend(grid, moment, late, point.cell);
        double rise = blend(grid, moment, late, point.cell + 1) - first;
        values[i] = slope ? rise * shrink[downstream] / mesh_width(&grid->mesh, point.cell)
                          : first + point.fraction * rise;
    }
    grid_add_singular(grid, moment->t, s, count, slope, values);
}

static bool push_across(const Problem *problem, double front, double sharpness, Numbers *s, Error *error)
{
    for (int k = -FRONT_POINTS; k <= FRONT_POINTS; k++) {
        double at = front + FRONT_REACH * k / FRONT_POINTS / sharpness;
        if (at > problem->from && at < problem->to && !list_push(s, at, error))
            return false;
    }
    return true;
}

bool grid_nodes(const Solver *solver, const Moment *moment, bool layers, Numbers *s, Error *error)
{
    const Grid *grid = (const Grid *)solver;
    const Problem *problem = solver->problem;
    const Frame frame = grid_frame(grid, moment->t);
    if (!list_reserve(s, s->count + grid->mesh.N + 1, error))
        return false;
    for (size_t node = 0; node <= grid->mesh.N; node++)
        s->item[s->count++] = grid_position(grid, &frame, node);
    if (layers && grid->half_jump != 0 &&
        !push_across(problem, grid->path.d + frame.moved, frame.sharpness, s, error))
        return false;
    for (size_t k = 0; layers && k < grid->fronts.count; k++) {
        double at, width;
        if (fronts_locate(&grid->fronts, k, moment->t, &at, &width) &&
            !push_across(problem, at, 1 / width, s, error))
            return false;
    }
    return true;
}
