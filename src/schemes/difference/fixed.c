/* A mesh that stays. Without a stencil, this is the tracked scheme without its map. */
#include "schemes/difference/theta.h"
#include "schemes/difference/upwind.h"

static void release(Solver *solver)
{
    theta_free(((Grid *)solver)->theta);
    grid_free(solver);
}

static Solver *create(const Problem *problem, const Survey *survey, const Settings *settings, Error *error)
{
    Solver *solver =
        grid_create(&(Solver){&fixed_scheme, problem, survey, 0}, settings, mesh_two_piece, false, error);
    if (!solver || !settings->stencil || theta_create((Grid *)solver, settings, error))
        return solver;
    release(solver);
    return NULL;
}

static bool step(Solver *solver, const Level *from, Level *to, Error *error)
{
    Theta *theta = ((Grid *)solver)->theta;
    return theta ? theta_step(theta, from, to, error) : upwind_step(solver, from, to, error);
}

const Scheme fixed_scheme = {"fixed",       create,     grid_start, step,
                             grid_evaluate, grid_nodes, release,    grid_hold_walls};
