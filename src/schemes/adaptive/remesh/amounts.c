#include "schemes/adaptive/remesh/amounts.h"

#include <float.h>

/* The cuts on each side, in widths. */
static const double CUTS[] = {0.5, 1, 1.5, 2, 2.5, 3, 3.6, 4.3, 5.2, 6.5};
enum { SIDE_CUTS = sizeof CUTS / sizeof *CUTS, ALL_CUTS = 2 * SIDE_CUTS + 1 };

/* The age is at most this fraction of T, and makes an error of about this fraction of tol.
 * docs/methods/adaptive.md states both. */
static const double OLDEST = 1e-18, SHARE = 0.01;
/* The range of the width, as fractions of the domain. */
static const double NARROWEST = 1e-24, WIDEST = 1e-7;

double amounts_soonest(const Problem *problem, const Settings *settings)
{
    double soonest = OLDEST * problem->T / (SHARE * settings->tol);
    for (const Species *species = problem->species; species < problem->species + problem->species_count;
         species++)
        for (const Source *source = species->sources; source < species->sources + species->source_count;
             source++)
            for (size_t i = 0; !source->rate.sample && i <= settings->wanted_count; i++) {
                double t = i < settings->wanted_count ? settings->wanted[i].t : problem->T;
                soonest = t > source->t ? smaller(soonest, t - source->t) : soonest;
            }
    return soonest;
}

double amount_age(double soonest, double tol) { return SHARE * tol * soonest; }

static double cut_at(size_t k)
{
    return k < SIDE_CUTS ? -CUTS[SIDE_CUTS - 1 - k] : k == SIDE_CUTS ? 0 : CUTS[k - SIDE_CUTS - 1];
}

/* On a ring, the Gaussian goes on past the seam. So it is cut about its images a turn away too. */
static bool cut_about(const Remeshing *remeshing, const Cells *cells, const Fan *fan, Cells *next,
                      Error *error)
{
    const Problem *problem = remeshing->equation->problem;
    Place cuts[3 * ALL_CUTS];
    size_t count = 0;
    for (int turn = -problem->periodic; turn <= problem->periodic; turn++)
        for (size_t k = 0; k < ALL_CUTS; k++)
            cuts[count++] =
                place_add(place_add(fan->centre, turn * problem_length(problem)), cut_at(k) * fan->width);
    next->count = 0;
    for (const Cell *cell = cells->item; cell < cells->item + cells_count(cells); cell++) {
        double from = 0;
        Place left = cell->left;
        for (size_t k = 0; k <= count; k++) {
            Place cut = k < count ? cuts[k] : cell[1].left;
            if (k < count && smaller(place_gap(left, cut), place_gap(cut, cell[1].left)) < fan->width / 100)
                continue;
            double to = place_gap(cell->left, cut) / cell_width(cell);
            Cell *part = cells_push_part(next, remeshing->method, cell, from, to, error);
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
        double start = fan_offset(problem, fan, cell->left), width = cell_width(cell), s[MOST_NODES],
               capacity[MOST_NODES], area[MOST_NODES];
        if (fabs(start + width / 2) > CUTS[SIDE_CUTS - 1] * fan->width)
            continue;
        double centre = cell->left.high + (cell->left.low - start);
        centre = fabs(centre - fan->centre.high) < problem_length(problem) / 2 ? fan->centre.high : centre;
        for (size_t j = 0; j < rule->n; j++) {
            double offset = start + rule->node[j] * width;
            s[j] =
                centre + copysign(larger(fabs(offset), resolution(centre, problem_length(problem))), offset);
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

/* The true peak feels an end or an interface only once it has spread that far, so the Gaussian stays clear of
 * any that it is not on. */
static double room_about(const Equation *equation, double s)
{
    double room = INFINITY;
    for (size_t i = 0; i < equation->interfaces.count; i++) {
        double gap = fabs(equation->interfaces.item[i] - s);
        room = gap > 4 * DBL_EPSILON * fabs(s) ? smaller(room, gap) : room;
    }
    return room;
}

bool amount_add(const Remeshing *remeshing, const Cells *cells, size_t species, const Source *source,
                double age, Cells *next, Fan *fan, Error *error)
{
    const Problem *problem = remeshing->equation->problem;
    double s[] = {larger(problem_beside(problem, source->s, LEFT), problem_inside(problem, LEFT)),
                  smaller(problem_beside(problem, source->s, RIGHT), problem_inside(problem, RIGHT))},
           diffusivity[2];
    if (!equation_diffusivity(remeshing->equation,
                              &(Places){species, s, 2, span_time(&remeshing->span, 0), NULL}, diffusivity,
                              error))
        return false;
    double least = smaller(diffusivity[0], diffusivity[1]),
           narrowest = NARROWEST * larger(fabs(source->s), problem_length(problem)),
           widest = smaller(WIDEST * problem_length(problem),
                            room_about(remeshing->equation, source->s) / (CUTS[SIDE_CUTS - 1] + 1));
    *fan = (Fan){.centre = {source->s, 0},
                 .species = species,
                 .diffusivity = least,
                 .width = larger(narrowest, smaller(2 * sqrt(least * age), widest))};
    if (!(2 * sqrt(least * OLDEST * problem->T) > narrowest))
        return error_set(error,
                         "%s: nothing spreads the amount at s = %.6g, so u would be infinite there. Give "
                         "some diffusion, or put "
                         "the amount into phi over a width",
                         source->rate.name, source->s);
    if (!cut_about(remeshing, cells, fan, next, error))
        return false;
    for (Field field = MAIN; field <= CHECK; field++) {
        double unit;
        if (!add_gaussian(remeshing, fan, field, 0, next, &unit, error) ||
            !add_gaussian(remeshing, fan, field, source->amount / unit, next, &unit, error))
            return false;
    }
    return true;
}
