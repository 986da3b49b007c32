#include "schemes/adaptive/control/pass.h"

#include "schemes/adaptive/remesh/dormancy.h"
#include "schemes/adaptive/remesh/refine.h"

#include <stdlib.h>

/* A fan's tail may be this many times the tolerance of the widest cells, and it never needs to reach further
 * than this. */
static const double REACH_ALLOWANCE = 10, LONGEST_REACH = 6.5;

Remeshing pass_remeshing(const Pass *pass)
{
    return (Remeshing){&pass->plan->method,
                       &pass->plan->equation,
                       &pass->tolerances,
                       &pass->fans,
                       !pass->history.slabs.count && !pass->altered,
                       pass->guessed,
                       pass->span};
}

SlabStart pass_slab_start(const Pass *pass)
{
    return (SlabStart){&pass->plan->method, &pass->plan->equation, &pass->tolerances, &pass->span,
                       &pass->cells,        &pass->fans,           &pass->fronts};
}

Slab pass_slab(const Pass *pass)
{
    return (Slab){&pass->plan->method,       &pass->span,
                  cells_count(&pass->cells), pass->cells.species,
                  pass->cells.item,          pass->motion.vertices.item,
                  pass->motion.groups.item,  pass->motion.groups.count};
}

Task pass_task(Pass *pass)
{
    return (Task){&pass->plan->equation, &pass->tolerances, pass_slab(pass), pass->motion.vertices.item};
}

void pass_adopt_cells(Pass *pass)
{
    Cells old = pass->cells;
    pass->cells = pass->spare_cells;
    pass->spare_cells = old;
}

bool pass_remesh(Pass *pass, Remesher *make, Error *error)
{
    Remeshing remeshing = pass_remeshing(pass);
    if (!make(&remeshing, &pass->cells, &pass->spare_cells, error))
        return false;
    pass_adopt_cells(pass);
    return true;
}

bool pass_refine(Pass *pass, Remesher *make, Error *error)
{
    for (size_t before = 0; pass->cells.count > before && !pass_is_out_of_work(pass);) {
        before = pass->cells.count;
        if (!pass_remesh(pass, make, error))
            return false;
        pass->work += 10 * (pass->cells.count - before);
    }
    return true;
}

bool pass_update_dormancy(Pass *pass, Error *error)
{
    Remeshing remeshing = pass_remeshing(pass);
    if (pass->margin && !dormancy_update(&remeshing, &pass->cells, pass->margin, &pass->spare_cells, error))
        return false;
    if (pass->margin)
        pass_adopt_cells(pass);
    return true;
}

bool pass_cut(Pass *pass, double threshold, int failures, Error *error)
{
    Remeshing remeshing = pass_remeshing(pass);
    Slab slab = pass_slab(pass);
    ErrorTest test = {&slab, &pass->trial, &pass->errors, threshold, failures};
    if (!refine_by_errors(&remeshing, &pass->cells, &test, &pass->spare_cells, error))
        return false;
    pass_adopt_cells(pass);
    return true;
}

void pass_set_scale(Pass *pass, size_t species, Scale scale)
{
    Tolerances *tolerances = &pass->tolerances;
    tolerances->scale[species] = scale;
    tolerances->extent.size[species] = larger(larger(scale.size, scale.floor), pass->totals[species].largest);
    double ratio = 1;
    for (size_t k = 0; k < pass->cells.species; k++)
        if (tolerances->scale[k].floor > 0)
            ratio = smaller(ratio, REACH_ALLOWANCE * tolerances->scale[k].floor / tolerances->scale[k].size);
    tolerances->reach = smaller(
        LONGEST_REACH,
        pass->trial.growth.seeded ? INFINITY : sqrt(-log(ratio * tolerances->relative / MISMATCH_WEIGHT)));
}

bool pass_can_shorten(const Pass *pass)
{
    return pass->step.size > 4e-14 * pass->span.root[0] + 1e-20 * sqrt(pass->span.limit);
}

void pass_free(Pass *pass)
{
    cells_free(&pass->cells);
    cells_free(&pass->spare_cells);
    free(pass->fans.item);
    free(pass->spare_fans.item);
    free(pass->fronts.item);
    motion_free(&pass->motion);
    trial_free(&pass->trial);
    local_errors_free(&pass->errors);
    free(pass->shares.item);
    history_free(&pass->history);
    *pass = (Pass){0};
}
