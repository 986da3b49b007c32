/* The scheme of Gracia and O'Riordan: a map keeps the front on one node of a five-piece Shishkin mesh. */
#include "schemes/difference/upwind.h"

static Solver *create(const Problem *problem, const Survey *survey, const Settings *settings, Error *error)
{
    /* The map cannot follow a front that starts at a wall, and is not needed for one that stays. */
    if (settings->fronts)
        return fixed_scheme.create(problem, survey, settings, error);
    return grid_create(&(Solver){&tracked_scheme, problem, survey, 0}, settings, mesh_five_piece, true,
                       error);
}

const Scheme tracked_scheme = {"tracked",     create,     grid_start, upwind_step,
                               grid_evaluate, grid_nodes, grid_free,  grid_hold_walls};
