#include "schemes/adaptive/equation/sampling/ends.h"

/* A feed brings the flux of u = g with no slope. The other species that are fed at that end have their own g
 * there. */
static bool take_feed(Samples *samples, const Points *points, size_t species, Side side, State state,
                      Error *error)
{
    static const double level = 0;
    const Equation *equation = samples->equation;
    const Problem *problem = equation->problem;
    SpeciesRows *own = &samples->of[points->stage][species];
    size_t at = samples_end(samples, side * (samples->slab.cells - 1), side);
    double g[MOST_SPECIES];
    for (size_t k = 0; k < problem->species_count; k++) {
        const End *end = &problem->species[k].end[side];
        g[k] = k == species ? own->part[side][PART_G] : *state.u[k];
        if (k != species && end->kind == END_FEED && !end->part[PART_G].full &&
            !function_at(&end->part[PART_G], 0, points->t, &g[k], error))
            return false;
        state.u[k] = &g[k];
        state.u[SLOPE_INPUTS + k] = &level;
    }
    Medium medium;
    if (!medium_at(problem, &problem->species[species], points->s[at], points->t, &state, &medium, error))
        return false;
    own->fed[side] =
        points->area[at] * medium.flux - (own->term[TERM_A][at] + own->term[TERM_V][at]) * g[species];
    return true;
}

bool ends_take(Samples *samples, const Points *points, size_t species, Error *error)
{
    const Equation *equation = samples->equation;
    SpeciesRows *own = &samples->of[points->stage][species];
    for (Side side = LEFT; side <= RIGHT; side++) {
        const End *end = &equation->problem->species[species].end[side];
        const Dependent *g = &equation->dependents[species].end[side];
        bool bends = end->kind == END_FEED && equation_flux_bends(equation, species);
        if (!end_parts(end, points->t, own->part[side], error))
            return false;
        if (!g->full && !bends)
            continue;
        size_t at = samples_end(samples, side * (samples->slab.cells - 1), side);
        State state = {.extent = samples->extent, .domain_error = &samples->domain_error};
        for (size_t k = 0; k < samples->slab.species; k++)
            state.u[k] = samples->of[points->stage][k].u + at;
        if (g->full) {
            double *values = points_new_rows(samples, points, 1 + g->full->slots / samples->row_length);
            if (!nonlinear_sample(g, &(Row){.at = points->s + at, .count = 1, .other = points->t}, &state,
                                  values, 1, error))
                return false;
            own->by_g[side] = values;
            own->part[side][PART_G] = values[0];
        }
        if (bends && !take_feed(samples, points, species, side, state, error))
            return false;
    }
    return true;
}
