#include "quantities/local.h"

#include "problem/nonlinear/sample.h"
#include "schemes/solution.h"

#include <stdlib.h>
#include <string.h>

/* The slope of phi is that of a polynomial over this fraction of the piece on which the search found it
 * smooth. CHECK takes half as much. */
static const double PHI_WINDOW = 0.25;

void local_start(Local *local, const Reader *reader, const Moment *moment, const double *s, size_t count,
                 Error *error)
{
    const Problem *problem = reader->solver->problem;
    local->reader = reader;
    local->moment = *moment;
    local->s = s;
    local->count = count;
    local->state = (State){0};
    local->error = error;
    /* Where a coefficient breaks, u_s is that of the right side and of the earlier time. */
    for (size_t j = 0; j < count; j++)
        local->beside[j] = smaller(problem_beside(problem, s[j], RIGHT), problem_inside(problem, RIGHT));
}

static bool initial_slope(const Local *local, size_t species, double s, double *slope)
{
    const Solver *solver = local->reader->solver;
    const Rule *rule = local->reader->rule;
    const Numbers *knots = &solver->survey[species].phi.knots;
    const double *knot = &knots->item[interval_find(knots->item, knots->count, s)];
    bool check = view_of(solver) && view_of(solver)->field == CHECK;
    double width = PHI_WINDOW * (knot[1] - knot[0]) / (check ? 2 : 1),
           from = clamp(s - width / 2, knot[0], knot[1] - width), at[SERIES_NODES], phi[SERIES_NODES],
           basis[SERIES_NODES];
    for (size_t j = 0; j < SERIES_NODES; j++)
        at[j] = from + rule->node[j] * width;
    if (!function_along(&solver->problem->species[species].phi, ALONG_S, at, SERIES_NODES, 0, phi,
                        local->error))
        return false;
    rule_basis_slope(rule, (s - from) / width, basis);
    *slope = 0;
    for (size_t j = 1; j < SERIES_NODES; j++)
        *slope += basis[j] * (phi[j] - phi[0]) / width;
    return true;
}

static bool take_species(const Local *local, size_t species, bool slope, double *values)
{
    const Solver *solver = local->reader->solver;
    Moment moment = local->moment;
    moment.species = species;
    if (moment.t > 0)
        return solution_values(solver, &moment, local->s, local->count, slope, values, local->error);
    if (!slope)
        return function_along(&solver->problem->species[species].phi, ALONG_S, local->beside, local->count, 0,
                              values, local->error);
    bool ok = true;
    for (size_t j = 0; ok && j < local->count; j++)
        ok = initial_slope(local, species, local->beside[j], &values[j]);
    return ok;
}

/* The time at which the terms are sampled. */
static double sampling_time(const Local *local)
{
    double t = local->moment.t;
    return t > 0 ? t - resolution(t, 0) : resolution(0, local->reader->solver->problem->T);
}

typedef struct {
    const Local *local;
    const Probe *probe;
} Prehistory;

static bool sample_prehistory(const void *context, const double *s, size_t count, double *values,
                              Error *error)
{
    const Prehistory *past = context;
    double area[SERIES_SAMPLES], t = sampling_time(past->local);
    if (!function_along(&past->probe->before, ALONG_S, s, count, t, values, error) ||
        !function_along(&past->local->reader->solver->problem->area, ALONG_S, s, count, 0, area, error))
        return false;
    for (size_t j = 0; j < count; j++)
        values[j] *= area[j];
    return true;
}

static bool take_probe(const Local *local, const Probe *probe, double *values)
{
    const Reader *reader = local->reader;
    const View *view = view_of(reader->solver);
    Row row = {.at = probe->placed ? &probe->s : local->beside,
               .count = probe->placed ? 1 : local->count,
               .other = sampling_time(local)};
    bool ok;
    if (row.other > probe->delay) {
        ok = view ? view_past(view, probe, &row, values, local->error)
                  : error_set(local->error,
                              "this quantity reads the probe %s, which needs the adaptive scheme",
                              probe->name);
    } else if (probe->sums) {
        Series series = {0};
        Integrand f = {sample_prehistory, &(Prehistory){local, probe}, reader->rule, reader->precision, NAN};
        ok =
            series_append(&series, &f, (double[]){reader->solver->problem->from, reader->solver->problem->to},
                          2, local->error);
        values[0] = series.total.moment[0];
        free(series.pieces.item);
    } else {
        ok = probe->before.sample(probe->before.context, &row, values, local->error);
    }
    for (size_t j = row.count; ok && j < local->count; j++)
        values[j] = values[0];
    return ok;
}

const double *local_input(Local *local, size_t input)
{
    double *row = local->rows[input];
    if (!local->state.u[input] &&
        (input >= PROBE_INPUTS
             ? take_probe(local, &local->reader->solver->problem->probes[input - PROBE_INPUTS], row)
             : take_species(local, input % MOST_SPECIES, input >= SLOPE_INPUTS, row)))
        local->state.u[input] = row;
    return local->state.u[input];
}

static const Function *function_of(const Local *local, Term term)
{
    return &local->reader->solver->problem->species[local->moment.species].term[term];
}

static Dependent dependent_of(const Local *local, Term term, const Extent **extent)
{
    const View *view = view_of(local->reader->solver);
    *extent = &UNSOLVED;
    return view && (term == TERM_C || term == TERM_STORAGE)
               ? *view_holding(view, local->moment.species, term, extent)
               : (Dependent){
                     .full = function_of(local, term)->full, .term = term, .own = local->moment.species};
}

const Function *local_full(const Local *local, Term term)
{
    const Extent *extent;
    return dependent_of(local, term, &extent).full;
}

bool local_term(Local *local, Term term, double *values)
{
    const Function *function = function_of(local, term);
    Dependent dependent = dependent_of(local, term, &local->state.extent);
    Row row = {.at = local->beside, .count = local->count, .other = sampling_time(local)};
    if (!dependent.full) {
        memset(values, 0, row.count * sizeof *values);
        return function->full || function->sample(function->context, &row, values, local->error);
    }
    for (size_t slot = 0; slot < dependent.full->slots; slot++)
        if (!local_input(local, dependent.full->input[slot]))
            return false;
    if (!nonlinear_sample(&dependent, &row, &local->state, local->results, LOCAL_POINTS, local->error))
        return false;
    memcpy(values, local->results, row.count * sizeof *values);
    return true;
}

bool local_area(const Local *local, double *values)
{
    return function_along(&local->reader->solver->problem->area, ALONG_S, local->beside, local->count, 0,
                          values, local->error);
}

bool local_flow(Local *local, Flow *flow)
{
    size_t own = local->moment.species;
    double v[LOCAL_POINTS], k[LOCAL_POINTS], eps = local->reader->solver->problem->eps;
    if (!(flow->u = local_input(local, own)) || !(flow->slope = local_input(local, SLOPE_INPUTS + own)) ||
        !local_term(local, TERM_A, flow->a) || !local_term(local, TERM_V, v) ||
        !local_term(local, TERM_K, k) || !local_term(local, TERM_FLUX, flow->flux))
        return false;
    for (size_t j = 0; j < local->count; j++) {
        flow->velocity[j] = flow->a[j] + v[j];
        flow->diffusion[j] = eps * k[j] - local_derivative(local, TERM_FLUX, SLOPE_INPUTS + own, j);
        flow->flux[j] += flow->velocity[j] * flow->u[j] - eps * k[j] * flow->slope[j];
    }
    return true;
}

bool reader_cuts(const Reader *reader, const Moment *moment, Numbers *s, Error *error)
{
    const Solver *solver = reader->solver;
    s->count = 0;
    if (moment->t > 0)
        return view_of(solver) ? view_vertices(view_of(solver), moment, s, error)
                               : solution_outline(solver, moment, s, error);
    bool ok = true;
    for (const Survey *each = solver->survey; ok && each < solver->survey + solver->problem->species_count;
         each++)
        ok = numbers_append(s, each->phi.knots.item, each->phi.knots.count, error);
    if (ok && view_of(solver)) {
        const Numbers *interfaces = &view_of(solver)->direct->plan.equation.interfaces;
        ok = numbers_append(s, interfaces->item, interfaces->count, error);
    }
    numbers_sort(s);
    return ok;
}
