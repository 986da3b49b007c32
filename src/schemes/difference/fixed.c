/* A mesh that stays. Without stencils, this is the tracked scheme without its map. */
#include "schemes/difference/coupled/coupled.h"
#include "schemes/difference/linear.h"
#include "schemes/difference/upwind.h"

static void release(Solver *solver)
{
    linear_free(((Grid *)solver)->linear);
    coupled_free(((Grid *)solver)->coupled);
    grid_free(solver);
}

static Solver *create(const Problem *problem, const Survey *survey, const Settings *settings, Error *error)
{
    Solver *solver =
        grid_create(&(Solver){&fixed_scheme, problem, survey, 0}, settings, mesh_two_piece, false, error);
    if (!solver || !settings->stencils ||
        (settings->coupled ? coupled_create : linear_create)((Grid *)solver, settings, error))
        return solver;
    release(solver);
    return NULL;
}

static bool step(Solver *solver, const Level *from, Level *to, Error *error)
{
    Grid *grid = (Grid *)solver;
    if (grid->coupled)
        return coupled_step(grid->coupled, from, to, error);
    return grid->linear ? linear_step(grid->linear, from, to, error) : upwind_step(solver, from, to, error);
}

const Scheme fixed_scheme = {"fixed",       create,     grid_start, step,
                             grid_evaluate, grid_nodes, release,    grid_hold_walls};
