#include "schemes/adaptive/equation/sampling/storage.h"

#include "schemes/adaptive/equation/sampling/delays.h"

#include "schemes/adaptive/equation/capacity.h"

/* What was stored just before a break in the data is still there just after it. */
static double start_time(const Span *span)
{
    bool at_break = span->from > 0 && span->origin + span->root[0] * span->root[0] <=
                                          span->from + same_break(span->from, span->limit);
    return at_break ? span->from - same_break(span->from, span->limit) : span_time(span, 0);
}

/* A newborn cell has no past, and its nodes take those of the first stage. */
static void take_start(Samples *samples, Points *points)
{
    const Slab *slab = &samples->slab;
    const Order *order = samples->order, *main = &slab->method->order[MAIN];
    const Problem *problem = samples->equation->problem;
    double *s = points_new_rows(samples, points, 1);
    points->s = samples->s[0] = s;
    points->t = start_time(slab->span);
    points->at_traces = (State){.extent = samples->extent};
    for (size_t at = 0; at < slab->cells * order->n; at++) {
        const Cell *cell = &slab->cell[at / order->n];
        double width = cell_width(cell),
               margin = smaller(width / 2, resolution(cell->left.high, problem_length(problem)));
        s[at] =
            clamp(cell->left.high + clamp(order->space.node[at % order->n] * width, margin, width - margin),
                  problem_inside(problem, LEFT), problem_inside(problem, RIGHT));
    }
    for (size_t k = 0; k < slab->species; k++) {
        double *u = points_new_rows(samples, points, 1);
        points->at_traces.u[k] = samples->of[0][k].u = u;
        for (size_t at = 0; at < slab->cells * order->n; at++)
            u[at] = main_at_node(main, order, slab->cell[at / order->n].u[k][MAIN], at % order->n);
        points_clear_ramps(samples, k, u, false);
    }
}

static bool find_usual(Samples *samples, const Points *points, size_t species, double *row, Error *error)
{
    size_t n = samples->order->n, cells = samples->slab.cells;
    const Dependent *storage = &samples->equation->dependents[species].term[TERM_STORAGE];
    double mean = equation_mean_capacity(samples->equation, species);
    bool varies = storage->full && storage->full->varies[ALONG_S];
    for (size_t i = 0; i < cells; i++)
        row[i] = points->s[i * n + n / 2];
    if (varies &&
        !nonlinear_secant(storage, &(Row){.at = row, .count = cells, .other = points->t}, row + cells, error))
        return false;
    for (size_t i = 0; i < cells; i++)
        samples->usual.item[i * samples->slab.species + species] =
            varies && row[cells + i] > 0 ? row[cells + i] : mean;
    return true;
}

/* CHECK starts from what MAIN has stored, and its own distance from MAIN to first order: in a narrow band,
 * that distance could be the whole of the latent heat. */
static void add_check(const Samples *samples, size_t species)
{
    size_t n = samples->order->n;
    double *stored = samples->of[0][species].term[TERM_STORAGE];
    for (SpeciesSet others = samples->equation->stores[species]; others; others &= others - 1) {
        size_t other = species_first(others);
        double *by_other = samples_derivative(samples, 0, species, TERM_STORAGE, other);
        for (size_t at = 0; at < samples->slab.cells * n; at++) {
            by_other[at] /= other == species ? capacity_overweight(samples, 0, species, at) : 1;
            stored[at] += by_other[at] *
                          (samples->slab.cell[at / n].u[other][CHECK][at % n] - samples->of[0][other].u[at]);
        }
    }
}

/* Beside a marker, the storage is asked a little way off. This takes it back along its tangent. */
static void return_to_nodes(const Samples *samples, size_t species)
{
    size_t n = samples->order->n;
    const double *slope = samples->equation->stores[species] >> species & 1
                              ? samples_derivative(samples, 0, species, TERM_STORAGE, species)
                              : NULL;
    for (size_t at = 0; slope && at < samples->slab.cells * n; at++)
        samples->of[0][species].term[TERM_STORAGE][at] +=
            slope[at] * (samples->slab.cell[at / n].u[species][MAIN][at % n] - samples->of[0][species].u[at]);
}

bool storage_take_start(Samples *samples, Points *points, Error *error)
{
    const Equation *equation = samples->equation;
    take_start(samples, points);
    Row row = {.at = points->s, .count = samples->slab.cells * samples->order->n, .other = points->t};
    double *area = points_new_rows(samples, points, 1);
    samples->area[0] = area;
    if (!delays_take(samples, points, row.count, error) ||
        !list_reserve(&samples->usual, samples->slab.cells * samples->slab.species, error) ||
        !function_along(&equation->problem->area, ALONG_S, row.at, row.count, 0, area, error))
        return false;
    for (SpeciesSet storing = equation->storing; storing; storing &= storing - 1) {
        size_t k = species_first(storing);
        const Dependent *storage = &equation->dependents[k].term[TERM_STORAGE];
        size_t rows = 1 + nonlinear_slots(storage->full);
        double *stored = samples->of[0][k].term[TERM_STORAGE] = points_new_rows(samples, points, rows);
        if (!find_usual(samples, points, k, stored, error) ||
            !(storage->full
                  ? nonlinear_sample(storage, &row, &points->at_traces, stored, samples->row_length, error)
                  : function_along(&equation->problem->species[k].term[TERM_STORAGE], ALONG_S, row.at,
                                   row.count, row.other, stored, error)))
            return false;
        for (size_t each = 0; each < rows; each++)
            for (size_t at = 0; at < row.count; at++)
                stored[each * samples->row_length + at] *= area[at];
        if (samples->order != &samples->slab.method->order[MAIN])
            add_check(samples, k);
        else if (samples->marked)
            return_to_nodes(samples, k);
    }
    return true;
}
