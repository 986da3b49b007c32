#include "schemes/adaptive/control/pass.h"

#include "schemes/adaptive/remesh/dormancy.h"
#include "schemes/adaptive/remesh/refine.h"

#include <stdlib.h>
#include <string.h>

/* A fan's tail may be this many times the tolerance of the widest cells, and it never needs to reach further
 * than this. */
static const double REACH_ALLOWANCE = 10, LONGEST_REACH = 6.5;

/* Across a jump of less than this fraction of u, the problem is as good as linear. */
static const double SLIGHT_JUMP = 1e-4;

Remeshing pass_remeshing(const Pass *pass)
{
    return (Remeshing){&pass->plan->method, &pass->plan->equation, &pass->tolerances, &pass->mesh.fans,
                       pass->mesh.initial,  pass->mesh.guessed,    pass->step.span};
}

SlabStart pass_slab_start(const Pass *pass)
{
    return (SlabStart){&pass->plan->method, &pass->plan->equation, &pass->tolerances, &pass->step.span,
                       &pass->mesh.cells,   &pass->mesh.fans,      &pass->mesh.fronts};
}

Slab pass_slab(const Pass *pass)
{
    return (Slab){
        &pass->plan->method,      &pass->step.span,          cells_count(&pass->mesh.cells),
        pass->mesh.cells.species, pass->mesh.cells.item,     pass->motion.vertices.item,
        pass->motion.groups.item, pass->motion.groups.count, memory_as_past(&pass->accepted.memory)};
}

bool pass_adopt(Pass *pass, bool made)
{
    Cells old = pass->mesh.cells;
    pass->mesh.cells = made ? pass->mesh.spare : old;
    pass->mesh.spare = made ? old : pass->mesh.spare;
    return made;
}

bool pass_remesh(Pass *pass, Remesher *make, Error *error)
{
    Remeshing remeshing = pass_remeshing(pass);
    return pass_adopt(pass, make(&remeshing, &pass->mesh.cells, &pass->mesh.spare, error));
}

bool pass_refine(Pass *pass, Remesher *make, Error *error)
{
    for (size_t before = 0; pass->mesh.cells.count > before && !pass_is_out_of_work(pass);) {
        before = pass->mesh.cells.count;
        if (!pass_remesh(pass, make, error))
            return false;
        pass->budget.spent += 10 * (pass->mesh.cells.count - before);
    }
    return true;
}

bool pass_set_margin(Pass *pass, size_t margin, Error *error)
{
    Remeshing remeshing = pass_remeshing(pass);
    pass->mesh.margin = margin;
    return !margin ||
           pass_adopt(pass, dormancy_update(&remeshing, &pass->mesh.cells, margin, &pass->mesh.spare, error));
}

bool pass_cut(Pass *pass, double threshold, size_t failures, Error *error)
{
    Remeshing remeshing = pass_remeshing(pass);
    Slab slab = pass_slab(pass);
    ErrorTest test = {&slab, &pass->trial, &pass->errors, threshold, failures};
    return pass_adopt(pass, refine_by_errors(&remeshing, &pass->mesh.cells, &test, &pass->mesh.spare, error));
}

void pass_drop_markers(Pass *pass)
{
    for (size_t i = 0; i < pass->mesh.cells.count; i++)
        pass->mesh.cells.item[i].marker.switching = NULL;
}

bool pass_opens_jump(const Pass *pass)
{
    const Fans *fans = &pass->mesh.fans;
    for (const Fan *fan = fans->item; fan < fans->item + fans->count; fan++)
        if (fan->width == 0 &&
            fabs(fan->above - fan->below) > SLIGHT_JUMP * pass->tolerances.extent.size[fan->species])
            return true;
    return false;
}

void pass_keep_guess(Pass *pass)
{
    Mesh *mesh = &pass->mesh;
    size_t last = pass->plan->method.order[MAIN].stages, species = mesh->cells.species;
    for (size_t k = 0; k < cells_count(&mesh->cells) * species; k++)
        if (pass_is_steady(pass) || cell_is_newborn(&mesh->cells.item[k / species]))
            memcpy(mesh->cells.values[k][MAIN], pass->trial.field[MAIN].item[k].u[last],
                   sizeof(double[MOST_NODES]));
    Slab slab = pass_slab(pass);
    for (size_t i = 1; pass->trial.samples.marked && i < slab.cells; i++) {
        Cell *cell = &mesh->cells.item[i];
        Track *track = &pass->motion.vertices.item[i].track;
        if (pass_is_steady(pass)) {
            cell->left = place_add(cell->left, track_shift(slab.method, track));
            *track = (Track){{0}};
        } else if (cell->birth != 0) {
            cell->birth = (track_shift(slab.method, track) -
                           track_shift(slab.method, &slab.vertex[cell_fan_centre(slab.cell, i)].track)) /
                          (2 * slab.span->root[1]);
        }
    }
    mesh->guessed = true;
    mesh->initial &= !pass_is_steady(pass);
}

void pass_set_scale(Pass *pass, size_t species, Scale scale)
{
    Tolerances *tolerances = &pass->tolerances;
    tolerances->scale[species] = scale;
    double size = tolerances->extent.size[species] =
        larger(larger(scale.size, scale.floor), pass->accepted.totals[species].largest);
    tolerances->extent.size[SLOPE_INPUTS + species] = size / problem_length(pass->plan->equation.problem);
    double ratio = 1;
    for (size_t k = 0; k < pass->mesh.cells.species; k++)
        if (tolerances->scale[k].floor > 0 && !(pass->plan->equation.hidden >> k & 1))
            ratio = smaller(ratio, REACH_ALLOWANCE * tolerances->scale[k].floor / tolerances->scale[k].size);
    tolerances->reach = smaller(
        LONGEST_REACH,
        pass->trial.growth.seeded ? INFINITY : sqrt(-log(ratio * tolerances->relative / MISMATCH_WEIGHT)));
}

void pass_free(Pass *pass)
{
    cells_free(&pass->mesh.cells);
    cells_free(&pass->mesh.spare);
    free(pass->mesh.fans.item);
    free(pass->mesh.spare_fans.item);
    free(pass->mesh.fronts.item);
    motion_free(&pass->motion);
    trial_free(&pass->trial);
    local_errors_free(&pass->errors);
    free(pass->masses.shares.item);
    history_free(&pass->accepted.history);
    memory_free(&pass->accepted.memory);
    *pass = (Pass){0};
}
