#include "schemes/difference/coupled/coupled.h"

#include "schemes/difference/coupled/newton.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The first guess is extrapolated from this many levels, unless u is too rough in time for that. */
enum { GUESS_LEVELS = MOST_MIXED };

/* u is that rough if the last guess was off by more than this fraction of its size. */
static const double ROUGH = 0.05;

/* A species that outgrows the step spoils the guess by more than this. */
static const double WATCHED = 1e-4;

/* u may be outside a function's domain by this fraction of its size. */
static const double ROUNDING = 1e-9;

struct Coupled {
    Grid *grid;
    RowNewton newton;
    size_t newest; /* the last level of the past, or SIZE_MAX if there is none */
    bool rough;
    double *first; /* level 0 */
};

bool coupled_create(Grid *grid, const Settings *settings, Error *error)
{
    Coupled *coupled = grid->coupled = calloc(1, sizeof *coupled);
    if (!coupled)
        return error_no_memory(error);
    RowSystem *system = &coupled->newton.system;
    coupled->grid = grid;
    coupled->newest = SIZE_MAX;
    if (!rows_create(system, grid, settings, GUESS_LEVELS + 1, error) ||
        !layout_block(&system->layout, &coupled->first, system->count, error) ||
        !layout_block(&system->layout, &coupled->newton.anchor, system->count, error))
        return false;
    coupled->newton.anchor += CHUNKS;
    return true;
}

void coupled_free(Coupled *coupled)
{
    if (coupled)
        rows_free(&coupled->newton.system);
    free(coupled);
}

static void extrapolate(Coupled *coupled, size_t j)
{
    const Grid *grid = coupled->grid;
    RowSystem *system = &coupled->newton.system;
    Mixture mixture = {.count = coupled->rough ? 1 : size_min(j, GUESS_LEVELS)};
    double ago[GUESS_LEVELS];
    for (size_t k = 0; k < mixture.count; k++) {
        ago[k] = grid->times ? grid->times[j] - grid->times[j - 1 - k] : (double)(k + 1);
        mixture.array[k] = past_level(&system->past, j - 1 - k, 0) - CHUNKS;
    }
    for (size_t k = 0; k < mixture.count; k++) {
        double above = 1, below = 1;
        for (size_t m = 0; m < mixture.count; m++) {
            above *= m == k ? 1 : ago[m] / ago[0];
            below *= m == k ? 1 : (ago[m] - ago[k]) / ago[0];
        }
        mixture.weight[k] = above / below;
    }
    system->known.kernels->combine(&mixture, system->count * system->layout.haloed,
                                   past_level(&system->past, j, 0) - CHUNKS);
}

/* The field at whose line a failure of one species is reported. */
static const char *field_of(const Species *species)
{
    static const Term likeliest[] = {TERM_F, TERM_A, TERM_V, TERM_K, TERM_B, TERM_C};
    for (size_t k = 0; k < sizeof likeliest / sizeof *likeliest; k++)
        if (species->term[likeliest[k]].full)
            return species->term[likeliest[k]].name;
    for (Side side = LEFT; side <= RIGHT; side++)
        if (species->end[side].part[PART_G].full)
            return species->end[side].name;
    return "stencil";
}

static bool give_up(const Coupled *coupled, const char *field, size_t node, const char *advice, Error *error)
{
    const Grid *grid = coupled->grid;
    const RowSystem *system = &coupled->newton.system;
    char what[256];
    (void)snprintf(what, sizeof what,
                   "%.100s: Newton's method fails for eps = %.10g and N = %zu, in step %zu of %zu,", field,
                   grid->solver.problem->eps, grid->mesh.N, system->j, grid->M);
    return layout_blame(&system->layout, node, grid_time(grid, system->j), what, advice, error);
}

static bool check_domain(const Coupled *coupled, Error *error)
{
    const RowSystem *system = &coupled->newton.system;
    const DomainError *outside = &system->known.outside;
    if (outside->depth <= ROUNDING)
        return true;
    double x = (outside->s - coupled->grid->start) / coupled->grid->span;
    MeshPoint point = mesh_locate(&coupled->grid->mesh, x, x - 1, 0);
    char advice[128];
    (void)snprintf(advice, sizeof advice,
                   "the rows lead to %.6g as the function's input, where it has no value%s", outside->u[0],
                   outside->term == TERM_C || outside->term == TERM_K ? ", or the wrong sign" : "");
    return give_up(coupled, outside->function->name, point.cell + (point.fraction > 0.5), advice, error);
}

static void note(const Coupled *coupled, RowName *noted, size_t node)
{
    const RowSystem *system = &coupled->newton.system;
    NodeName name = layout_name(&system->layout, node);
    if (noted->N == 0)
        *noted = (RowName){name.i, coupled->grid->mesh.N, name.s, grid_time(coupled->grid, system->j)};
}

/* A solution in which u outgrows the step may be a spurious one. It counts only if it was close at hand. */
static bool check_rates(Coupled *coupled, bool searched, Error *error)
{
    RowSystem *system = &coupled->newton.system;
    for (size_t p = 0, node; p < system->count; p++) {
        const Differences *differences = &system->theta[p].differences;
        RowName *noted = &differences->stencil->notes->outgrown;
        if ((noted->N > 0 && !searched) || !rows_outgrown(system, p, &node))
            continue;
        if (searched)
            return give_up(coupled, field_of(differences->species), node,
                           "u grows too fast there for the step, so raise M, unless u blows up", error);
        note(coupled, noted, node);
    }
    return true;
}

static bool advance(Coupled *coupled, Error *error)
{
    RowNewton *newton = &coupled->newton;
    RowSystem *system = &newton->system;
    const Problem *problem = coupled->grid->solver.problem;
    size_t j = coupled->newest + 1;
    NewtonOutcome outcome;
    coupled->newest = SIZE_MAX;
    extrapolate(coupled, j);
    if (!rows_begin(system, j, error) || !row_newton_solve(newton, &outcome, error))
        return false;
    bool searched = outcome == NEWTON_DISTANT;
    if (outcome == NEWTON_HELD)
        note(coupled, &system->theta[newton->species].differences.stencil->notes->switched, newton->node);
    if (outcome == NEWTON_FAILED)
        return give_up(coupled, field_of(&problem->species[newton->species]), newton->node,
                       problem->steady
                           ? "there may be no steady solution, or many. A phi close to it may help"
                           : "the rows may have no solution, as when u blows up or a term jumps in u. "
                             "More steps may help",
                       error);
    if (!check_domain(coupled, error) ||
        (!problem->steady && (searched || newton->first > WATCHED) && !check_rates(coupled, searched, error)))
        return false;
    /* An extrapolation would cross the edge of a domain that u is close to. */
    coupled->rough = searched || newton->first > ROUGH || system->known.singular;
    coupled->newest = j;
    return true;
}

static void restart(Coupled *coupled)
{
    const RowSystem *system = &coupled->newton.system;
    for (size_t p = 0; p < system->count; p++)
        layout_spread(&system->layout, coupled->first + p * coupled->grid->stride,
                      past_level(&system->past, 0, p));
    row_newton_restart(&coupled->newton);
    coupled->rough = false;
    coupled->newest = 0;
}

static void write_level(const Coupled *coupled, double *y)
{
    const RowSystem *system = &coupled->newton.system;
    size_t slots = system->layout.slots;
    for (size_t p = 0; p < system->count; p++, y += coupled->grid->stride) {
        const double *u = past_level(&system->past, coupled->newest, p);
        memcpy(y, u, slots * sizeof *y);
        y[slots] = u[-CHUNKS];
    }
}

/* Makes `from` the newest level. `spare` is room for a level. */
static bool return_to(Coupled *coupled, const Level *from, double *spare, Error *error)
{
    size_t bytes = coupled->grid->solver.level_size * sizeof *spare;
    if (from->j == 0)
        memcpy(coupled->first, from->y, bytes);
    if (coupled->newest > from->j)
        restart(coupled);
    while (coupled->newest < from->j)
        if (!advance(coupled, error))
            return false;
    write_level(coupled, spare);
    return memcmp(spare, from->y, bytes) == 0 ||
           error_set(
               error,
               "the levels before t = %.10g were not stored, and the problem's functions have changed since; "
               "solve with keep = true (--keep)",
               from->t);
}

bool coupled_step(Coupled *coupled, const Level *from, Level *to, Error *error)
{
    const Grid *grid = coupled->grid;
    RowNewton *newton = &coupled->newton;
    if ((from->j != coupled->newest && !return_to(coupled, from, to->y, error)) || !advance(coupled, error))
        return false;
    size_t j = coupled->newest;
    *to = (Level){j, grid_time(grid, j), j == grid->M, to->y};
    write_level(coupled, to->y);
    for (size_t p = 0; p < newton->system.count; p++)
        if (!theta_check_growth(&newton->system.theta[p], to, to->y + p * grid->stride, newton->size[p],
                                error))
            return false;
    return true;
}
