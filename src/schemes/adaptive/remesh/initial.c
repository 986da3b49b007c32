#include "schemes/adaptive/remesh/initial.h"

#include "schemes/adaptive/remesh/knot_removal.h"

#include <stdlib.h>
#include <string.h>

static void fill_newborn(const Remeshing *remeshing, Cell *cell)
{
    FanRange near = fans_near(remeshing->fans, remeshing->equation->problem,
                              (Interval){cell->left.high, cell->left.high}, 0);
    double middle = cell[0].birth + cell[1].birth;
    for (const Fan *fan = near.first; fan != near.end; fan++) {
        if (fan->width > 0 || place_gap(fan->centre, cell->left) != 0 || fan->side * middle < 0)
            continue;
        for (Field field = MAIN; field <= CHECK; field++) {
            const Rule *rule = &remeshing->method->order[field].space;
            for (size_t j = 0; j < rule->n; j++) {
                double z = (cell[0].birth + rule->node[j] * (cell[1].birth - cell[0].birth)) /
                           sqrt(fan->diffusivity);
                cell->u[fan->species][field][j] = fan->below + (fan->above - fan->below) * erfc(-z) / 2;
            }
        }
    }
}

static bool fill_initial(const Remeshing *remeshing, Cell *cell, Error *error)
{
    const Problem *problem = remeshing->equation->problem;
    double width = cell_width(cell), left = cell[0].left.high, right = cell[1].left.high;
    double margin = smaller(width / 2, resolution(larger(fabs(left), fabs(right)), problem_length(problem))),
           s[MOST_NODES];
    for (Field field = MAIN; field <= CHECK; field++) {
        const Rule *rule = &remeshing->method->order[field].space;
        for (size_t j = 0; j < rule->n; j++)
            s[j] = clamp(place_add(cell->left, rule->node[j] * width).high, left + margin, right - margin);
        for (size_t k = 0; k < problem->species_count; k++) {
            if (!function_along(&problem->species[k].phi, ALONG_S, s, rule->n, 0, cell->u[k][field], error))
                return false;
            correct_samples(rule, cell->left, width, s, cell->u[k][field]);
        }
    }
    double area[2];
    size_t last = remeshing->method->order[CHECK].n - 1;
    if (!equation_area(remeshing->equation,
                       &(Places){0, (double[]){s[last / 4], s[last - last / 4]}, 2, 0, NULL}, area, error))
        return false;
    cell->area = (area[0] + area[1]) / 2;
    return true;
}

bool initial_fill(const Remeshing *remeshing, Cell *cell, Error *error)
{
    if (cell_is_newborn(cell))
        fill_newborn(remeshing, cell);
    /* A cell that has too few doubles in it keeps the values of the one that it was cut from. */
    return cell_width(cell) <= 200 * resolution(cell->left.high, 0) || !remeshing->initial ||
           fill_initial(remeshing, cell, error);
}

/* A knot gives way to an interface, or to an earlier knot, that it nearly touches. */
static bool lay_vertices(const Equation *equation, const Numbers *knots, Cells *cells, Error *error)
{
    double length = problem_length(equation->problem);
    size_t next = 0;
    for (size_t i = 0; i < equation->interfaces.count; i++) {
        double place = equation->interfaces.item[i], margin = same_break(place, length);
        for (; next < knots->count && knots->item[next] <= place + margin; next++) {
            double knot = knots->item[next];
            if (knot < place - margin &&
                knot - cells->item[cells->count - 1].left.high > same_break(knot, length) / 2 &&
                !cells_push(cells, &(Cell){.left = {knot, 0}}, error))
                return false;
        }
        if (!cells_push(cells, &(Cell){.left = {place, 0}, .on_interface = true}, error))
            return false;
    }
    return true;
}

/* A break in one species may leave a kink in any other, so each gets a contact there if it has no diffusion.
 */
static void mark_breaks(const Features *phi, size_t species, double length, Cells *cells)
{
    Cell *cell = cells->item;
    for (size_t k = 0; k < phi->breaks.count; k++) {
        while (phi->breaks.item[k].at > cell->left.high + same_break(cell->left.high, length))
            cell++;
        if (phi->breaks.item[k].at < cell->left.high - same_break(cell->left.high, length))
            continue;
        cell->opens = true;
        cell->contacts = species_all(cells->species);
        cell->guide = species;
    }
}

bool initial_cells(const Remeshing *remeshing, Cells *cells, double *left_out, Error *error)
{
    const Equation *equation = remeshing->equation;
    Numbers knots = {0};
    bool ok = true;
    for (size_t k = 0; k < cells->species; k++)
        for (size_t i = 0; ok && i < equation->survey[k].phi.knots.count; i++)
            ok = list_push(&knots, equation->survey[k].phi.knots.item[i], error);
    numbers_sort(&knots);
    ok = ok && knots_remove(remeshing, &knots, left_out, error) &&
         lay_vertices(equation, &knots, cells, error);
    free(knots.item);
    for (size_t k = 0; ok && !equation->problem->steady && k < cells->species; k++)
        mark_breaks(&equation->survey[k].phi, k, problem_length(equation->problem), cells);
    for (size_t i = 0; ok && i < cells_count(cells); i++) {
        ok = fill_initial(remeshing, &cells->item[i], error);
        for (size_t k = 0; k < cells->species * MOST_NODES; k++)
            cells->item[i].u[k / MOST_NODES][SHARED][k % MOST_NODES] = left_out[k / MOST_NODES];
    }
    return ok;
}

bool initial_mass(const Remeshing *remeshing, const Cells *cells, double *masses, Error *error)
{
    const Rule *rule = &remeshing->method->order[MAIN].space;
    memset(masses, 0, cells->species * sizeof *masses);
    for (const Cell *cell = cells->item; cell < cells->item + cells_count(cells); cell++) {
        double s[MOST_NODES], mass[MOST_NODES];
        State state = {.extent = &remeshing->tolerances->extent};
        for (size_t j = 0; j < rule->n; j++)
            s[j] = cell->left.high + rule->node[j] * cell_width(cell);
        for (size_t k = 0; k < cells->species; k++)
            state.u[k] = cell->u[k][MAIN];
        for (size_t k = 0; !cell_is_newborn(cell) && k < cells->species; k++) {
            Places places = {k, s, rule->n, span_time(&remeshing->span, 0), &state};
            if (!equation_mass(remeshing->equation, &places, rule, mass, error))
                return false;
            masses[k] += cell_width(cell) * dot(rule->weight, mass, rule->n);
        }
    }
    return true;
}
