#include "schemes/adaptive/equation/local.h"

#include "problem/stagnation.h"

enum { BLOCK = 128, PROBES = 8 };

/* At an inflow with a condition mostly on u_s, the end cell is stable up to this cell Peclet number. */
static const double MOST_PECLET = 8;

typedef enum { SET, ADD, MULTIPLY, DIVIDE } Combination;

/* Some of the places. For v, it is the derivative of v u that carries u. */
static bool sample_block(const Places *places, const Function *function, Term term, size_t start,
                         size_t count, double *values, Error *error)
{
    if (!function->full || !places->state)
        return function_along(function, ALONG_S, places->s + start, count, places->t, values, error);
    State state = {.extent = places->state->extent};
    for (size_t k = 0; function->full->reads >> k; k++)
        state.u[k] = places->state->u[k] + start;
    size_t slot = term == TERM_V ? nonlinear_slot(function->full, places->species) : 0;
    if (!nonlinear_sample(function->full, places->species, term,
                          &(Row){.at = places->s + start, .count = count, .other = places->t}, &state, values,
                          BLOCK, error))
        return false;
    for (size_t i = 0; slot && i < count; i++)
        values[i] += state.u[places->species][i] * values[slot * BLOCK + i];
    return true;
}

/* Combines the values with those of a term, or of the area for TERMS. */
static bool combine(const Equation *equation, const Places *places, Combination how, Term term,
                    double *values, Error *error)
{
    const Problem *problem = equation->problem;
    const Coefficient *coefficient =
        &equation->coefficients
             .item[term == TERMS ? problem->species_count * TERMS : places->species * TERMS + term];
    const Function *function = coefficient->function;
    if (how == SET && !function->full)
        return function_along(function, ALONG_S, places->s, places->count, places->t, values, error);
    if (!function->full && function_is_constant(function) &&
        coefficient->found.along[ALONG_S].first == (how != ADD))
        return true;
    for (size_t start = 0; start < places->count; start += BLOCK) {
        size_t count = size_min(BLOCK, places->count - start);
        double other[(1 + MOST_SPECIES) * BLOCK], *value = values + start;
        if (!sample_block(places, function, term, start, count, other, error))
            return false;
        for (size_t i = 0; i < count; i++)
            value[i] = how == SET        ? other[i]
                       : how == ADD      ? value[i] + other[i]
                       : how == MULTIPLY ? value[i] * other[i]
                                         : value[i] / other[i];
    }
    return true;
}

bool equation_speed(const Equation *equation, const Places *places, double *speed, Error *error)
{
    return combine(equation, places, SET, TERM_A, speed, error) &&
           combine(equation, places, ADD, TERM_V, speed, error) &&
           combine(equation, places, DIVIDE, TERM_C, speed, error);
}

bool equation_diffusivity(const Equation *equation, const Places *places, double *diffusivity, Error *error)
{
    for (size_t i = 0; i < places->count; i++)
        diffusivity[i] = equation->problem->eps;
    return combine(equation, places, MULTIPLY, TERM_K, diffusivity, error) &&
           combine(equation, places, DIVIDE, TERM_C, diffusivity, error);
}

bool equation_area(const Equation *equation, const Places *places, double *area, Error *error)
{
    return combine(equation, places, SET, TERMS, area, error);
}

bool equation_capacity(const Equation *equation, const Places *places, double *capacity, Error *error)
{
    return equation_area(equation, places, capacity, error) &&
           combine(equation, places, MULTIPLY, TERM_C, capacity, error);
}

bool equation_diffusivity_follows(const Equation *equation, size_t species)
{
    return equation->problem->species[species].term[TERM_K].full ||
           equation->problem->species[species].term[TERM_C].full;
}

bool equation_velocity_varies(const Equation *equation, size_t species, Axis axis)
{
    const Function *term = equation->problem->species[species].term;
    return term[TERM_A].varies[axis] || term[TERM_V].varies[axis];
}

bool equation_speed_varies(const Equation *equation, size_t species, Axis axis)
{
    return equation_velocity_varies(equation, species, axis) ||
           equation->problem->species[species].term[TERM_C].varies[axis];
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
        const Function *full = problem->species[k / TERMS].term[k % TERMS].full;
        for (int j = 0; full && j < PROBES; j++)
            if (!nonlinear_probe(full, (Term)(k % TERMS),
                                 problem->from + problem_length(problem) * (j + 0.41) / PROBES,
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
