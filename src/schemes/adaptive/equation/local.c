#include "schemes/adaptive/equation/local.h"

#include "schemes/adaptive/equation/tips.h"

#include "problem/nonlinear/batch.h"
#include "problem/stagnation.h"

#include <string.h>

enum { PROBES = 8 };

/* At an inflow with a condition mostly on u_s, the end cell is stable up to this cell Peclet number. */
static const double MOST_PECLET = 8;

/* No fan or layer is planned for a diffusivity of more than this many times that with the usual capacity. */
static const double LEAST_CAPACITY = 1e-6;

/* Adds a factor times a term, and the term's derivative in one input times another factor. For v that is
 * times u too, since it is the derivative of v u that carries u. */
static bool add_term(const Equation *equation, const Places *places, Term term, double factor, size_t input,
                     double by_input, double *values, Error *error)
{
    const Dependents *dependents = &equation->dependents[places->species];
    const Dependent *dependent = &dependents->term[term];
    const Coefficient *coefficient = &equation->coefficients.item[places->species * TERMS + term];
    const Function *function = coefficient->function, *full = dependent->full;
    size_t slot = by_input != 0 ? nonlinear_slot(full, input) : 0;
    if ((factor == 0 && !slot) || (term == TERM_C && dependents->integral))
        return true;
    if (!full && function_is_constant(function)) {
        for (size_t i = 0; i < places->count; i++)
            values[i] += factor * coefficient->found.along[ALONG_S].first;
        return true;
    }
    bool in_full = full && (places->state || factor == 0);
    for (size_t start = 0, count; start < places->count; start += count) {
        double results[BATCH_VALUES];
        count = size_min(in_full ? batch_room(full) : BATCH, places->count - start);
        Row row = {ALONG_S, places->s + start, count, places->t, NULL, false};
        State state = {.extent = places->state ? places->state->extent : &UNSOLVED};
        for (size_t k = 0; in_full && places->state && k < full->slots; k++)
            state.u[full->input[k]] =
                places->state->u[full->input[k]] ? places->state->u[full->input[k]] + start : NULL;
        if (in_full ? !nonlinear_sample(dependent, &row, &state, results, count, error)
                    : !function->sample(function->context, &row, results, error))
            return false;
        for (size_t i = 0; i < count; i++)
            values[start + i] +=
                factor * results[i] + (in_full && slot ? by_input * results[slot * count + i] *
                                                             (term == TERM_V ? state.u[input][i] : 1)
                                                       : 0);
    }
    return true;
}

static bool find_capacity(const Equation *equation, const Places *places, double *capacity, Error *error)
{
    memset(capacity, 0, places->count * sizeof *capacity);
    return add_term(equation, places, TERM_C, 1, 0, 0, capacity, error) &&
           add_term(equation, places, TERM_STORAGE, 0, places->species, 1, capacity, error);
}

/* A batch of the places, from `start` on. Its state is kept in `state`. */
static Places part_of(const Places *places, size_t start, State *state)
{
    *state = places->state ? *places->state : (State){0};
    for (size_t k = 0; start && k < MOST_INPUTS; k++)
        state->u[k] = state->u[k] ? state->u[k] + start : NULL;
    return (Places){places->species, places->s + start, size_min(BATCH, places->count - start), places->t,
                    places->state ? state : NULL};
}

/* Where there is next to no capacity, the quotient is 0 unless it is `bounded`. */
static bool divide_by_capacity(const Equation *equation, const Places *places, bool bounded, double *values,
                               Error *error)
{
    bool may_vanish = (equation->storing | equation->instant) >> places->species & 1;
    double least = may_vanish ? LEAST_CAPACITY * equation_mean_capacity(equation, places->species) : 0,
           capacity[BATCH];
    for (size_t start = 0; start < places->count; start += BATCH) {
        State state;
        Places part = part_of(places, start, &state);
        if (!find_capacity(equation, &part, capacity, error))
            return false;
        for (size_t i = 0; i < part.count; i++)
            values[start + i] = capacity[i] > least ? values[start + i] / capacity[i]
                                : bounded
                                    ? values[start + i] / equation_mean_capacity(equation, places->species)
                                    : 0;
    }
    return true;
}

/* Diffusion that depends on u is no flow, so a flux is asked without its own slope. */
static bool add_drift(const Equation *equation, const Places *places, double *speed, Error *error)
{
    static const double level[BATCH];
    size_t own = places->species;
    if (!places->state || !nonlinear_slot(equation_full(equation, own, TERM_FLUX), SLOPE_INPUTS + own))
        return add_term(equation, places, TERM_FLUX, 0, own, 1, speed, error);
    for (size_t start = 0; start < places->count; start += BATCH) {
        State state;
        Places part = part_of(places, start, &state);
        state.u[SLOPE_INPUTS + own] = level;
        if (!add_term(equation, &part, TERM_FLUX, 0, own, 1, speed + start, error))
            return false;
    }
    return true;
}

bool equation_speed(const Equation *equation, const Places *places, double *speed, Error *error)
{
    size_t own = places->species;
    memset(speed, 0, places->count * sizeof *speed);
    return add_term(equation, places, TERM_A, 1, own, 0, speed, error) &&
           add_term(equation, places, TERM_V, 1, own, 1, speed, error) &&
           add_drift(equation, places, speed, error) &&
           add_term(equation, places, TERM_F, 0, SLOPE_INPUTS + own, -1, speed, error) &&
           divide_by_capacity(equation, places, false, speed, error);
}

bool equation_diffusivity(const Equation *equation, const Places *places, double *diffusivity, Error *error)
{
    memset(diffusivity, 0, places->count * sizeof *diffusivity);
    if (!add_term(equation, places, TERM_K, equation->problem->eps, 0, 0, diffusivity, error) ||
        !add_term(equation, places, TERM_FLUX, 0, SLOPE_INPUTS + places->species, -1, diffusivity, error))
        return false;
    double least = places->state ? tips_least_diffusion(equation, places->species, places->state->extent) : 0;
    for (size_t i = 0; i < places->count; i++)
        diffusivity[i] = larger(least, diffusivity[i]);
    return divide_by_capacity(equation, places, !(equation->instant >> places->species & 1), diffusivity,
                              error);
}

bool equation_area(const Equation *equation, const Places *places, double *area, Error *error)
{
    return function_along(&equation->problem->area, ALONG_S, places->s, places->count, places->t, area,
                          error);
}

bool equation_capacity(const Equation *equation, const Places *places, double *capacity, Error *error)
{
    double area[MOST_NODES];
    if (!equation_area(equation, places, area, error) || !find_capacity(equation, places, capacity, error))
        return false;
    for (size_t i = 0; i < places->count; i++)
        capacity[i] *= area[i];
    return true;
}

/* Where c depends on the solution, what it holds is its integral from 0 to u. That is taken in the cube root
 * of u, since c may be infinite at 0. */
bool equation_mass(const Equation *equation, const Places *places, const Rule *rule, double *mass,
                   Error *error)
{
    size_t own = places->species, points = equation_full(equation, own, TERM_C) ? rule->n : 1;
    double u[MOST_NODES], capacity[MOST_NODES] = {0}, area[MOST_NODES];
    State state = *places->state;
    Places lower = *places;
    state.u[own] = u;
    lower.state = &state;
    memset(mass, 0, places->count * sizeof *mass);
    for (size_t q = 0; q < points; q++) {
        double x = rule->node[q], weight = points > 1 ? 3 * x * x * rule->weight[q] : 1;
        for (size_t j = 0; j < places->count; j++) {
            u[j] = x * x * x * places->state->u[own][j];
            capacity[j] = 0;
        }
        if (!add_term(equation, &lower, TERM_C, weight, 0, 0, capacity, error))
            return false;
        for (size_t j = 0; j < places->count; j++)
            mass[j] += capacity[j] * places->state->u[own][j];
    }
    if (!add_term(equation, places, TERM_STORAGE, 1, 0, 0, mass, error) ||
        !equation_area(equation, places, area, error))
        return false;
    for (size_t j = 0; j < places->count; j++)
        mass[j] *= area[j];
    return true;
}

bool equation_diffusivity_follows(const Equation *equation, size_t species)
{
    return equation_full(equation, species, TERM_K) || equation_full(equation, species, TERM_C) ||
           equation->conserving >> species & 1;
}

bool equation_velocity_varies(const Equation *equation, size_t species, Axis axis)
{
    const Function *term = equation->problem->species[species].term;
    return term[TERM_A].varies[axis] || term[TERM_V].varies[axis] || term[TERM_FLUX].varies[axis];
}

bool equation_speed_varies(const Equation *equation, size_t species, Axis axis)
{
    return equation_velocity_varies(equation, species, axis) ||
           equation->problem->species[species].term[TERM_C].varies[axis] ||
           equation->problem->species[species].term[TERM_STORAGE].varies[axis];
}

static bool sample_velocity(void *context, const Row *row, double *values, Error *error)
{
    const Function *term = context;
    for (size_t i = 0; i < row->count; i++) {
        double v;
        if (!function_at(&term[TERM_A], row->other, row->at[i], &values[i], error) ||
            !function_at(&term[TERM_V], row->other, row->at[i], &v, error))
            return false;
        values[i] += v;
    }
    return true;
}

bool equation_stagnation(const Equation *equation, size_t species, double s, Numbers *times, Error *error)
{
    Function *term = equation->problem->species[species].term;
    const Coefficient *coefficient = &equation->coefficients.item[species * TERMS];
    Function sum = {.sample = sample_velocity,
                    .context = term,
                    .name = term[TERM_A].name,
                    .varies[ALONG_T] = term[TERM_A].varies[ALONG_T] || term[TERM_V].varies[ALONG_T]};
    const Function *velocity = mean_of(&coefficient[TERM_V]) == 0   ? &term[TERM_A]
                               : mean_of(&coefficient[TERM_A]) == 0 ? &term[TERM_V]
                                                                    : &sum;
    return !velocity->varies[ALONG_T] || stagnation_find(velocity, s, equation->problem->T, times, error);
}

bool equation_probe(const Equation *equation, Extent *extent, Error *error)
{
    const Problem *problem = equation->problem;
    for (size_t k = 0; k < TERMS * problem->species_count; k++) {
        const Dependent *dependent = &equation->dependents[k / TERMS].term[k % TERMS];
        for (int j = 0; dependent->full && j < PROBES; j++)
            if (!nonlinear_probe(dependent, problem->from + problem_length(problem) * (j + 0.41) / PROBES,
                                 problem->T * (3 * j % PROBES + 0.41) / PROBES, extent, error))
                return false;
    }
    return true;
}

bool equation_end_value(const Equation *equation, size_t species, Side side, double t, double *value,
                        Error *error)
{
    const End *end = &equation->problem->species[species].end[side];
    double part[PARTS];
    *value = NAN;
    if (end->kind != END_ROBIN || end->part[PART_G].full || equation->survey[species].end[side].degenerate)
        return true;
    if (!end_parts(end, t, part, error))
        return false;
    *value = part[PART_Q] == 0 && part[PART_P] != 0 ? part[PART_G] / part[PART_P] : NAN;
    return true;
}

bool equation_widest_cell(const Equation *equation, Side side, const Span *span, const State *state,
                          double *widest, Error *error)
{
    const Problem *problem = equation->problem;
    *widest = INFINITY;
    for (size_t k = 0; k < problem->species_count; k++) {
        const Species *species = &problem->species[k];
        const EndSurvey *end = &equation->survey[k].end[side];
        for (int j = 0; j < 4 && species->end[side].kind == END_ROBIN && !end->dirichlet && !end->degenerate;
             j++) {
            double t = span_time(span, j / 3.0), part[PARTS];
            Medium medium;
            if (!medium_at(problem, species, problem_inside(problem, side), t, state, &medium, error) ||
                !end_parts(&species->end[side], t, part, error))
                return false;
            double inflow = -outward(side) * medium.velocity;
            if (inflow > 0 && part[PART_Q] != 0 &&
                outward(side) * medium.diffusion * part[PART_P] / part[PART_Q] < inflow / 2)
                *widest = smaller(*widest, MOST_PECLET * medium.diffusion / inflow);
        }
    }
    return true;
}
