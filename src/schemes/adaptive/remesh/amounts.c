#include "schemes/adaptive/remesh/amounts.h"

/* The cuts on each side, in widths. */
static const double CUTS[] = {0.5, 1, 1.5, 2, 2.5, 3, 3.6, 4.3, 5.2, 6.5};
enum { SIDE_CUTS = sizeof CUTS / sizeof *CUTS };

static double cut_at(size_t k)
{
    return k < SIDE_CUTS ? -CUTS[SIDE_CUTS - 1 - k] : k == SIDE_CUTS ? 0 : CUTS[k - SIDE_CUTS - 1];
}

static bool cut_about(const Method *method, const Cells *cells, const Fan *fan, Cells *next, Error *error)
{
    next->count = 0;
    for (const Cell *cell = cells->item; cell < cells->item + cells_count(cells); cell++) {
        double from = 0;
        Place left = cell->left;
        for (size_t k = 0; k <= 2 * SIDE_CUTS + 1; k++) {
            Place cut =
                k <= 2 * (size_t)SIDE_CUTS ? place_add(fan->centre, cut_at(k) * fan->width) : cell[1].left;
            if (k <= 2 * (size_t)SIDE_CUTS &&
                smaller(place_gap(left, cut), place_gap(cut, cell[1].left)) < fan->width / 100)
                continue;
            double to = place_gap(cell->left, cut) / cell_width(cell);
            Cell *part = cells_push_part(next, method, cell, from, to, error);
            if (!part)
                return false;
            if (place_gap(left, cell->left) != 0)
                *part = (Cell){.guide = part->guide, .area = part->area, .u = part->u};
            part->left = left;
            left = cut;
            from = to;
        }
    }
    return cells_push(next, &cells->item[cells_count(cells)], error) != NULL;
}

/* Adds `height` times the Gaussian, and gives in `amount` the integral of c A times the Gaussian. */
static bool add_gaussian(const Remeshing *remeshing, const Fan *fan, Field field, double height, Cells *cells,
                         double *amount, Error *error)
{
    const Problem *problem = remeshing->equation->problem;
    const Rule *rule = &remeshing->method->order[field].space;
    *amount = 0;
    for (Cell *cell = cells->item; cell < cells->item + cells_count(cells); cell++) {
        double start = place_gap(fan->centre, cell->left), width = cell_width(cell), s[MOST_NODES],
               capacity[MOST_NODES], area[MOST_NODES];
        if (fabs(start + width / 2) > CUTS[SIDE_CUTS - 1] * fan->width)
            continue;
        for (size_t j = 0; j < rule->n; j++) {
            double offset = start + rule->node[j] * width;
            s[j] =
                fan->centre.high +
                copysign(larger(fabs(offset), resolution(fan->centre.high, problem_length(problem))), offset);
        }
        Places places = {fan->species, s, rule->n, span_time(&remeshing->span, 0), NULL};
        if (!equation_capacity(remeshing->equation, &places, capacity, error) ||
            !equation_area(remeshing->equation, &places, area, error))
            return false;
        for (size_t j = 0; j < rule->n; j++) {
            double z = (start + rule->node[j] * width) / fan->width, gaussian = exp(-z * z);
            *amount += rule->weight[j] * width * capacity[j] * gaussian;
            cell->u[fan->species][field][j] += height * gaussian;
        }
        *cell = (Cell){cell->left,
                       cell->on_interface,
                       cell->curve,
                       cell->contacts,
                       cell->opens,
                       .guide = fan->species,
                       .sharpness = 1 / width,
                       .area = dot(rule->weight, area, rule->n),
                       .u = cell->u};
    }
    return true;
}

bool amount_add(const Remeshing *remeshing, const Cells *cells, size_t species, const Source *source,
                Cells *next, Fan *fan, Error *error)
{
    const Problem *problem = remeshing->equation->problem;
    double s[] = {larger(problem_beside(problem, source->s, LEFT), problem_inside(problem, LEFT)),
                  smaller(problem_beside(problem, source->s, RIGHT), problem_inside(problem, RIGHT))},
           diffusivity[2];
    if (!equation_diffusivity(remeshing->equation,
                              &(Places){species, s, 2, span_time(&remeshing->span, 0), NULL}, diffusivity,
                              error))
        return false;
    *fan = (Fan){.centre = {source->s, 0},
                 .species = species,
                 .diffusivity = smaller(diffusivity[0], diffusivity[1]),
                 .width = smaller(2 * sqrt(smaller(diffusivity[0], diffusivity[1]) * AMOUNT_AGE * problem->T),
                                  1e-7 * problem_length(problem))};
    if (!(fan->width > 1e-24 * larger(fabs(source->s), problem_length(problem))))
        return error_set(error,
                         "%s: nothing spreads the amount at s = %.6g, so u would be infinite there. Give "
                         "some diffusion, or put "
                         "the amount into phi over a width",
                         source->rate.name, source->s);
    if (!cut_about(remeshing->method, cells, fan, next, error))
        return false;
    for (Field field = MAIN; field <= CHECK; field++) {
        double unit;
        if (!add_gaussian(remeshing, fan, field, 0, next, &unit, error) ||
            !add_gaussian(remeshing, fan, field, source->amount / unit, next, &unit, error))
            return false;
    }
    return true;
}
