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
    size_t at = own->given_at[side];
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

static size_t find_place(const Samples *samples, const End *end, Side side)
{
    const Slab *slab = &samples->slab;
    size_t cell = side * (slab->cells - 1);
    for (size_t i = 1; end->kind == END_TAP && side == LEFT && i < slab->cells; i++)
        if (slab->cell[i].on_interface && !slab->cell[i].curve &&
            fabs(slab->cell[i].left.high - end->s) < fabs(slab->cell[cell].left.high - end->s))
            cell = i;
    return samples_end(samples, cell, side);
}

/* A condition is given the slopes that the fluxes through its vertex have, with the penalty. What a tank
 * takes in is then just what the domain loses. */
static State state_at(Samples *samples, size_t stage, size_t at, Side side, double *slopes)
{
    const Order *order = samples->order;
    size_t cell = samples_cell(samples, at);
    State state = {.extent = samples->extent, .domain_error = &samples->domain_error};
    for (size_t k = 0; k < samples->slab.species; k++) {
        const SpeciesRows *own = &samples->of[stage][k];
        state.u[k] = own->u + at;
        if (!own->slope)
            continue;
        slopes[k] = own->slope[at] - outward(side) * order->penalty *
                                         (order_edge(order, own->u + cell * order->n, side) - own->u[at]) /
                                         samples_shape(samples, stage, cell)->width;
        state.u[SLOPE_INPUTS + k] = &slopes[k];
    }
    for (size_t k = 0; k < samples->equation->problem->probe_count; k++)
        state.u[PROBE_INPUTS + k] = samples->delayed[stage][k] + at;
    return state;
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
        size_t at = own->given_at[side] = find_place(samples, end, side);
        if (!g->full && !bends)
            continue;
        double slopes[MOST_SPECIES];
        State state = state_at(samples, points->stage, at, side, slopes);
        if (g->full) {
            double *values = points_new_rows(samples, points, 1 + g->full->slots / samples->row_length);
            if (!nonlinear_sample(g, &(Row){.at = points->s + at, .count = 1, .other = points->t}, &state,
                                  values, 1, error))
                return false;
            own->by_g[side] = values;
            own->part[side][PART_G] = values[0];
            for (SpeciesSet read = nonlinear_reads(g->full, SLOPE_INPUTS); read; read &= read - 1)
                own->g_stretch[side] -=
                    values[nonlinear_slot(g->full, SLOPE_INPUTS + species_first(read))] *
                    slopes[species_first(read)] /
                    samples_shape(samples, points->stage, samples_cell(samples, at))->width;
        }
        if (bends && !take_feed(samples, points, species, side, state, error))
            return false;
    }
    return true;
}
