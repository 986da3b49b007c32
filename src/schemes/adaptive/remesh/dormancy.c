#include "schemes/adaptive/remesh/dormancy.h"

/* u is flat if it varies by less than this fraction of the local tolerance, or than its rounding. What is
 * lost by that is far too small to count in the estimate. */
static const double FLAT = 1e-4, ROUNDING = 1e-14;

/* Layers in which u is flat, from the cell `first` to before `end`. */
typedef struct {
    const Cell *first, *end;
    double level[MOST_SPECIES];
} Run;

static double allowed_about(const Tolerances *tolerances, size_t species, double level)
{
    return larger(FLAT * local_tolerance(tolerances, species, INFINITY), ROUNDING * fabs(level));
}

static bool is_flat(const Remeshing *remeshing, const Cell *cell, const double *level)
{
    bool flat = !cell->contacts && !cell->opens && !cell[1].opens && !cell_is_newborn(cell);
    for (size_t k = 0; flat && k < remeshing->equation->problem->species_count; k++) {
        double allowed = allowed_about(remeshing->tolerances, k, level[k]);
        flat = (remeshing->equation->flat_solutions == ANY_LEVEL || fabs(level[k]) <= allowed);
        for (Field field = MAIN; field <= CHECK; field++)
            flat &= all_near(cell->u[k][field], remeshing->method->order[field].n, level[k], allowed);
    }
    return flat;
}

static const Cell *layer_end(const Cell *cell)
{
    while (!(++cell)->on_interface)
        continue;
    return cell;
}

/* The longest run from the start of a layer. A dormant cell is always in one. */
static Run run_from(const Remeshing *remeshing, const Cell *first, const Cell *last)
{
    Run run = {first, first, {0}};
    for (size_t k = 0; k < remeshing->equation->problem->species_count; k++)
        run.level[k] = first->u[k][MAIN][0];
    for (const Cell *cell = first;
         cell < last && ((cell == first && cell->dormant) || is_flat(remeshing, cell, run.level));)
        run.end = (++cell)->on_interface ? cell : run.end;
    return run;
}

static bool copy_cells(const Cell *first, const Cell *end, Cells *next, Error *error)
{
    while (first < end)
        if (!cells_push(next, first++, error))
            return false;
    return true;
}

/* Appends a cell that has the run's level, and the largest of its SHARED. */
static bool push_flat(const Remeshing *remeshing, const Run *run, double s, bool dormant, Cells *next,
                      Error *error)
{
    Cell *cell = cells_push(
        next, &(Cell){.left = {s, 0}, .on_interface = true, .dormant = dormant, .strictness = 1}, error);
    double middle = problem_beside(remeshing->equation->problem, s, RIGHT);
    if (!cell || !equation_area(remeshing->equation, &(Places){0, &middle, 1, 0, NULL}, &cell->area, error))
        return false;
    for (size_t k = 0; k < next->species; k++) {
        double shared = 0;
        for (const Cell *old = run->first; old < run->end; old++)
            shared = larger(shared, largest_in(old->u[k][SHARED], remeshing->method->order[SHARED].n));
        for (size_t j = 0; j < MOST_NODES; j++) {
            cell->u[k][MAIN][j] = cell->u[k][CHECK][j] = run->level[k];
            cell->u[k][SHARED][j] = shared;
        }
    }
    return true;
}

/* Layers that are awake, and are to stay so, keep their cells. */
static bool append_run(const Remeshing *remeshing, const Run *run, size_t margin, Cells *next, Error *error)
{
    const Numbers *places = &remeshing->equation->interfaces;
    const double *place = places->item;
    size_t from = interval_find(place, places->count, run->first->left.high),
           to = interval_find(place, places->count, nextafter(run->end->left.high, -INFINITY)) + 1;
    const Cell *cell = run->first;
    bool ok = true;
    for (size_t layer = from; ok && layer < to;) {
        bool dormant = layer == from + margin && layer + margin + 1 < to;
        while (layer_end(cell)->left.high <= place[layer])
            cell = layer_end(cell);
        ok = dormant || cell->dormant ? push_flat(remeshing, run, place[layer], dormant, next, error)
                                      : copy_cells(cell, layer_end(cell), next, error);
        layer = dormant ? to - margin : layer + 1;
    }
    return ok;
}

bool dormancy_update(const Remeshing *remeshing, const Cells *cells, size_t margin, Cells *next, Error *error)
{
    const Cell *last = cells->item + cells_count(cells);
    bool ok = true;
    next->count = 0;
    for (const Cell *cell = cells->item; ok && cell < last;) {
        Run run = run_from(remeshing, cell, last);
        ok = run.end > cell ? append_run(remeshing, &run, margin, next, error)
                            : copy_cells(cell, layer_end(cell), next, error);
        cell = run.end > cell ? run.end : layer_end(cell);
    }
    return ok && cells_push(next, last, error);
}

bool dormancy_is_disturbed(const Tolerances *tolerances, const Slab *slab, const Trial *trial)
{
    const Order *order = &slab->method->order[MAIN];
    for (size_t i = 0; i < slab->cells; i++)
        for (size_t k = 0; slab->cell[i].dormant && k < slab->species; k++) {
            const Stages *own = trial_at(trial, slab, MAIN, i, k);
            double level = own->u[0][0], allowed = allowed_about(tolerances, k, level);
            for (size_t stage = 1; stage <= order->stages; stage++)
                if (!all_near(own->u[stage], order->n, level, allowed) ||
                    !all_near((double[]){own->trace[stage], own[slab->species].trace[stage]}, 2, level,
                              allowed))
                    return true;
        }
    return false;
}
