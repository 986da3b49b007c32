#include "quantities/pointwise.h"

#include "quantities/balanced.h"
#include "schemes/solution.h"

#include <stdlib.h>
#include <string.h>

/* The integral of c is taken over ranges of u in this ratio, from the top down, until the rest is smooth. So
 * c may have a pole at u = 0, or near it. */
static const double RANGE_RATIO = 20;
enum { MOST_RANGES = 40 };
/* A point's neighbours lie this fraction of its cell away, which is about half a wave of CHECK's error. */
static const double NEIGHBOUR = 0.05;
/* The slope of a level u is rounding, and so is no measure of anything. It is measured by the first fraction
 * of u over the domain's length, or by the slope that would carry off the second of the other terms. */
static const double LEVEL_SLOPE = 1e-6, LEVEL_FLUX = 1e-3;
/* Diffusion has vanished at an end if it is below this fraction of that in the middle of the cell. */
static const double VANISHED = 0.2;
/* So many cuts are integrated at a time, which bounds the memory. */
enum { CUTS_AT_ONCE = 4096 };

/* Adds the integral of c over part of the range of u: from top / RANGE_RATIO to top, or from 0. */
static bool add_range(Local *local, const double *u, double top, bool from_zero, double *sums)
{
    const Rule *rule = local->reader->rule;
    double lower[LOCAL_POINTS], capacity[LOCAL_POINTS], span = log(RANGE_RATIO);
    bool ok = true;
    local->state.u[local->moment.species] = lower;
    for (size_t q = 0; ok && q < rule->n; q++) {
        double x = top * (from_zero ? rule->node[q] : exp(-span * rule->node[q]));
        for (size_t j = 0; j < local->count; j++)
            lower[j] = x * u[j];
        ok = local_term(local, TERM_C, capacity);
        for (size_t j = 0; ok && j < local->count; j++)
            sums[j] += rule->weight[q] * (from_zero ? top : span * x) * u[j] * capacity[j];
    }
    local->state.u[local->moment.species] = u;
    return ok;
}

static bool integrate_capacity(Local *local, const double *u, double *held)
{
    size_t count = local->count;
    if (!nonlinear_slot(local_full(local, TERM_C), local->moment.species)) {
        bool ok = local_term(local, TERM_C, held);
        for (size_t j = 0; ok && j < count; j++)
            held[j] *= u[j];
        return ok;
    }
    double upper[LOCAL_POINTS] = {0}, top = 1;
    memset(held, 0, count * sizeof *held);
    for (int range = 0; range < MOST_RANGES; range++) {
        double whole[LOCAL_POINTS], change = 0;
        memcpy(whole, upper, sizeof whole);
        if (!add_range(local, u, top, true, whole))
            return false;
        for (size_t j = 0; j < count; j++)
            change = larger(change, fabs(whole[j] - held[j]));
        memcpy(held, whole, count * sizeof *held);
        if (change <= local->reader->precision * largest_in(held, count))
            break;
        if (!add_range(local, u, top, false, upper))
            return false;
        top /= RANGE_RATIO;
    }
    return true;
}

static bool density(Local *local, double *values)
{
    const double *u = local_input(local, local->moment.species);
    double stored[LOCAL_POINTS], area[LOCAL_POINTS];
    if (!u || !integrate_capacity(local, u, values) || !local_term(local, TERM_STORAGE, stored) ||
        !local_area(local, area))
        return false;
    for (size_t j = 0; j < local->count; j++)
        values[j] = area[j] * (values[j] + stored[j]);
    return true;
}

static bool level_slope(Local *local, const Flow *flow, double *values)
{
    const Problem *problem = local->reader->solver->problem;
    double f[LOCAL_POINTS], b[LOCAL_POINTS], c[LOCAL_POINTS], length = problem_length(problem);
    if (!local_term(local, TERM_F, f) || !local_term(local, TERM_B, b) || !local_term(local, TERM_C, c))
        return false;
    for (size_t j = 0; j < local->count; j++) {
        double u = fabs(flow->u[j]), rate = fabs(b[j]) + (problem->steady ? 0 : c[j] / problem->T),
               carried = length * (fabs(f[j]) + rate * u) + fabs(flow->velocity[j]) * u;
        values[j] = fmin(LEVEL_SLOPE * u / length, LEVEL_FLUX * carried / fabs(flow->diffusion[j]));
    }
    return true;
}

/* Where a condition gives the flux outright, that is better than any slope. */
static bool take_prescribed(const Local *local, size_t j, double *flux)
{
    const Solver *solver = local->reader->solver;
    const Problem *problem = solver->problem;
    const Species *species = &problem->species[local->moment.species];
    double s = local->s[j], t = local->moment.t;
    Side side = s > problem->from ? RIGHT : LEFT;
    const Function *g = &species->end[side].part[PART_G];
    bool given = s == problem_end(problem, side) && t > 0 && species->end[side].kind == END_FLUX &&
                 !g->full && !solver->survey[local->moment.species].end[side].ignored;
    for (size_t i = 0; given && i < species->source_count; i++)
        given = !species->sources[i].rate.sample || species->sources[i].s != s;
    return !given || function_at(g, 0, t - resolution(t, 0), flux, local->error);
}

/* Where diffusion vanishes at an end, the slope is infinite, and MAIN and CHECK both miss their product
 * alike. So CHECK gives the flux in the middle of the last cell, and their distance then shows it. */
static bool step_off_wall(const Local *local, size_t j, double diffusion, double *flux)
{
    const Problem *problem = local->reader->solver->problem;
    const View *view = view_of(local->reader->solver);
    if (!view || view->field != CHECK || local->moment.t <= 0 ||
        (local->s[j] > problem->from && local->s[j] < problem->to) ||
        !(local_full(local, TERM_K) || local_full(local, TERM_FLUX)))
        return true;
    double middle = interval_middle(view_cell(view, &local->moment, local->s[j]));
    Local inner;
    Flow flow;
    local_start(&inner, local->reader, &local->moment, &middle, 1, local->error);
    if (!local_flow(&inner, &flow))
        return false;
    *flux = fabs(diffusion) < VANISHED * fabs(flow.diffusion[0]) ? flow.flux[0] : *flux;
    return true;
}

/* If `known`, the values are the flux or the slope already. */
static bool take_block(Local *local, Quantity quantity, bool known, double *values)
{
    if (quantity == QUANTITY_DENSITY)
        return density(local, values);
    if (quantity == QUANTITY_SLOPE) {
        const double *slope = known ? values : local_input(local, SLOPE_INPUTS + local->moment.species);
        return slope && memmove(values, slope, local->count * sizeof *values);
    }
    Flow flow;
    double area[LOCAL_POINTS];
    if (!local_flow(local, &flow) || (quantity == QUANTITY_DISCHARGE && !local_area(local, area)) ||
        (quantity >= QUANTITY_LEVEL && !level_slope(local, &flow, values)))
        return false;
    for (size_t j = 0; j < local->count; j++) {
        double flux = known && quantity < QUANTITY_LEVEL ? values[j] : flow.flux[j];
        if ((!known && !step_off_wall(local, j, flow.diffusion[j], &flux)) ||
            !take_prescribed(local, j, &flux))
            return false;
        if (quantity == QUANTITY_FLUX || quantity == QUANTITY_DISCHARGE)
            values[j] = quantity == QUANTITY_FLUX ? flux : area[j] * flux;
        else if (quantity == QUANTITY_FLOWING)
            values[j] = flow.velocity[j] != 0 ? flux / flow.velocity[j] : NAN;
        else if (quantity == QUANTITY_PARTS)
            values[j] = larger(fabs(flux), fabs(flow.diffusion[j]) * (fabs(flow.slope[j]) + values[j]));
    }
    return true;
}

bool pointwise_values(const Reader *reader, const Moment *moment, Quantity quantity, const double *s,
                      size_t count, double *values, Error *error)
{
    if (quantity == QUANTITY_U || (quantity == QUANTITY_SLOPE && moment->t > 0 && !reader->balanced))
        return solution_values(reader->solver, moment, s, count, quantity == QUANTITY_SLOPE, values, error);
    bool known = reader->balanced && moment->t > 0 && quantity != QUANTITY_DENSITY,
         ok = !known || balanced_values(reader, moment, s, count, quantity == QUANTITY_SLOPE, values, error);
    for (size_t start = 0; ok && start < count; start += LOCAL_POINTS) {
        Local local;
        local_start(&local, reader, moment, s + start, size_min(LOCAL_POINTS, count - start), error);
        ok = take_block(&local, quantity, known, values + start);
    }
    return ok;
}

bool pointwise_errors(const Reader *reader, const Moment *moment, Quantity quantity, const double *s,
                      size_t count, const double *values, double *errors, Error *error)
{
    const View *view = view_of(reader->solver);
    View lower = view_check(view);
    Reader check = *reader;
    check.solver = &lower.solver;
    /* The points come first, and then two neighbours of each. */
    size_t all = moment->t > 0 && !view->sum ? 3 * count : count;
    double *at = malloc((3 * all + 1) * sizeof *at), *main = at + all, *other = main + all;
    if (!at)
        return error_no_memory(error);
    memcpy(at, s, count * sizeof *at);
    memcpy(main, values, count * sizeof *main);
    for (size_t i = 0; all > count && i < count; i++) {
        Interval cell = view_cell(view, moment, s[i]);
        double step = NEIGHBOUR * interval_width(cell);
        at[count + 2 * i] = s[i] - 2 * step > cell.from ? s[i] - step : s[i];
        at[count + 2 * i + 1] = s[i] + 2 * step < cell.to ? s[i] + step : s[i];
    }
    bool ok = pointwise_values(&check, moment, quantity, at, all, other, error) &&
              (all == count ||
               pointwise_values(reader, moment, quantity, at + count, all - count, main + count, error));
    for (size_t i = 0; ok && i < all; i++) {
        size_t point = i < count ? i : (i - count) / 2;
        errors[point] = fmax(i < count ? NAN : errors[point], fabs(main[i] - other[i]));
    }
    free(at);
    return ok;
}

typedef struct {
    const Reader *reader;
    const Moment *moment;
    Quantity quantity;
} Instant;

static bool sample_profile(const void *context, const double *s, size_t count, double *values, Error *error)
{
    const Instant *instant = context;
    return pointwise_values(instant->reader, instant->moment, instant->quantity, s, count, values, error);
}

bool pointwise_integrate(const Reader *reader, const Moment *moment, Quantity quantity, double centre,
                         Integrals *integrals, Error *error)
{
    Integrand f = {sample_profile, &(Instant){reader, moment, quantity}, reader->rule, reader->precision,
                   NAN};
    Series series = {.centre = centre};
    Numbers cuts = {0};
    bool ok = reader_cuts(reader, moment, &cuts, error);
    for (size_t start = 0; ok && start + 1 < cuts.count; start += CUTS_AT_ONCE) {
        series.pieces.count = 0;
        ok = series_append(&series, &f, cuts.item + start, size_min(CUTS_AT_ONCE + 1, cuts.count - start),
                           error);
    }
    *integrals = series.total;
    free(cuts.item);
    free(series.pieces.item);
    return ok;
}
