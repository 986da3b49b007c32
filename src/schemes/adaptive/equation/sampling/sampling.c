#include "schemes/adaptive/equation/sampling/sampling.h"

#include "schemes/adaptive/equation/sampling/delays.h"
#include "schemes/adaptive/equation/sampling/ends.h"
#include "schemes/adaptive/equation/sampling/storage.h"
#include "schemes/adaptive/equation/tips.h"

#include <stdlib.h>
#include <string.h>

/* As a fraction of the domain: the step over which a coefficient's gradient is taken. */
static const double GRADIENT_STEP = 1e-8;

/* The diffusion of a lumped species. The solvers take each cell's values less its right trace, so that it
 * costs no digits. */
static const double MIXING = 1e40;

/* b and f are seldom needed at the ends of the cells. */
static size_t points_for(const Samples *samples, Term term)
{
    return (term == TERM_B || term == TERM_F) && !samples->marked && !samples->equation->sloped
               ? samples->slab.cells * samples->order->n
               : samples->row_length;
}

static size_t terms_of(const Samples *samples, size_t species)
{
    return samples->equation->conserving >> species & 1 ? TERMS : LINEAR_TERMS;
}

/* A function of s and t alone. `term` is TERMS for the area. */
static bool sample_function(const Samples *samples, const Function *function, Term term, const Points *points,
                            double *row, Error *error)
{
    const Order *order = samples->order;
    const double *s = points->s;
    size_t count = points_for(samples, term);
    bool positive = term == TERM_C || term == TERM_K || term == TERMS;
    if (!function_along(function, ALONG_S, s, count, points->t, row, error))
        return false;
    for (size_t j = 0; positive && !function_is_constant(function) && j < count; j++)
        if (row[j] <= 0 && !survey_check_sign(function, term, row[j], s[j], points->t, error))
            return false;
    for (size_t i = 0; function->varies[ALONG_S] && !positive && i < samples->slab.cells; i++) {
        const Shape *shape = samples_shape(samples, points->stage, i);
        correct_samples(&order->space, shape->left, shape->width, s + i * order->n, row + i * order->n);
    }
    return true;
}

/* Gives the term its factors. */
static void scale_row(const Samples *samples, Term term, const double *area, double *row)
{
    const Problem *problem = samples->equation->problem;
    size_t count = points_for(samples, term);
    bool plain = function_is_constant(&problem->area) && area[0] == 1;
    for (size_t j = 0; !plain && j < count; j++)
        row[j] *= area[j];
    double eps = problem->eps * (problem->steady ? 1 + samples->extent->homotopy : 1);
    for (size_t j = 0; term == TERM_K && j < count; j++)
        row[j] *= eps;
}

/* Beside a marker, a term is asked a little way off. This takes it back along its tangent. */
static void return_to_markers(const Samples *samples, const Function *full, const Points *points, double *row)
{
    for (size_t end = 0, at = samples_end(samples, 0, LEFT); end < 2 * samples->slab.cells; end++, at++) {
        size_t slot = points->moved[end] != 0 && samples->own_share[points->stage][1][end] == 0
                          ? nonlinear_slot(full, samples->slab.cell[(end + 1) / 2].marker.species)
                          : 0;
        row[at] -= slot ? points->moved[end] * row[slot * samples->row_length + at] : 0;
    }
}

/* Likewise a storage at the nodes, so that no mass is made. */
static void return_to_nodes(const Samples *samples, size_t species, const double *slope, const Points *points,
                            double *row)
{
    size_t n = samples->order->n;
    for (size_t at = 0; at < samples->slab.cells * n; at++)
        row[at] +=
            slope[at] * (points->state[at / n * samples->slab.species + species].u[points->stage][at % n] -
                         points->at_traces.u[species][at]);
}

/* Gives the term's row, with its derivatives after it. */
static double *take_term(const Samples *samples, size_t species, Term term, const Points *points,
                         Error *error)
{
    const Dependents *dependents = &samples->equation->dependents[species];
    const Dependent *dependent = &dependents->term[term];
    size_t rows = 1 + nonlinear_slots(dependent->full);
    double *row = points_new_rows(samples, points, rows);
    if (term == TERM_C && dependents->integral)
        return memset(row, 0, samples->row_length * sizeof *row);
    if (term == TERM_K && samples->equation->lumped >> species & 1) {
        for (size_t at = 0; at < samples->row_length; at++)
            row[at] = MIXING;
        /* A ring is cut open, since both ways round at once would cost all digits. */
        row[samples_end(samples, 0, LEFT)] = samples->equation->problem->periodic ? 0 : MIXING;
        return row;
    }
    if (dependent->full
            ? !nonlinear_sample(
                  dependent, &(Row){.at = points->s, .count = points_for(samples, term), .other = points->t},
                  term == TERM_A || term == TERM_C ? &points->at_means : &points->at_traces, row,
                  samples->row_length, error)
            : !sample_function(samples, &samples->equation->problem->species[species].term[term], term,
                               points, row, error))
        return NULL;
    if (samples->marked && dependent->full)
        return_to_markers(samples, dependent->full, points, row);
    if (samples->marked && term == TERM_STORAGE && nonlinear_slot(dependent->full, species))
        return_to_nodes(samples, species,
                        row + nonlinear_slot(dependent->full, species) * samples->row_length, points, row);
    for (size_t k = 0; k < rows; k++)
        scale_row(samples, term, points->area, row + k * samples->row_length);
    return row;
}

/* The penalty and the plans need to know all the diffusion that there is. So the derivative of the flux in
 * the species' own slope is moved into k, and the term `flux` keeps the rest. */
static void move_diffusion(const Samples *samples, size_t stage, size_t species)
{
    static const Term carrying[] = {TERM_FLUX, TERM_K, TERM_V};
    const SpeciesRows *own = &samples->of[stage][species];
    double more = samples->equation->problem->steady ? samples->extent->homotopy : 0;
    for (const Term *term = carrying; term < carrying + 3; term++) {
        double *by_slope = samples_derivative(samples, stage, species, *term, SLOPE_INPUTS + species);
        for (size_t at = 0; by_slope && at < samples->row_length; at++) {
            double diffusion = by_slope[at] * (*term == TERM_K   ? own->slope[at]
                                               : *term == TERM_V ? -own->u[at]
                                                                 : -1);
            own->term[TERM_K][at] += diffusion * (*term == TERM_FLUX ? 1 + more : 1);
            own->term[TERM_FLUX][at] += diffusion * own->slope[at];
            by_slope[at] = 0;
        }
    }
}

static const double *take_capacity(const Samples *samples, const Points *points, size_t species)
{
    const double *c = samples->of[points->stage][species].term[TERM_C];
    if (!((samples->equation->storing | samples->equation->instant) >> species & 1))
        return c;
    double *capacity = points_new_rows(samples, points, 1);
    for (size_t at = 0; at < samples->row_length; at++)
        capacity[at] =
            larger(c[at] + samples_derivative_at(samples, points->stage, species, TERM_STORAGE, species, at),
                   FLAT_CAPACITY * points->area[at] *
                       samples_usual_capacity(samples, samples_cell(samples, at), species));
    return capacity;
}

static bool sample_sources(Samples *samples, size_t stage, size_t k, double t, Error *error)
{
    const Species *species = &samples->equation->problem->species[k];
    const Slab *slab = &samples->slab;
    double *rates = samples->sources.item + samples_source_index(samples, stage, k, 0);
    memset(rates, 0, (slab->cells + 1) * sizeof *rates);
    for (const Source *source = species->sources; source < species->sources + species->source_count;
         source++) {
        double rate = 0;
        size_t nearest = 0;
        if (source->rate.sample && !function_at(&source->rate, 0, t, &rate, error))
            return false;
        for (size_t i = 1; rate != 0 && i <= slab->cells; i++)
            if (slab->cell[i].on_interface && !slab->cell[i].curve &&
                fabs(slab->cell[i].left.high - source->s) < fabs(slab->cell[nearest].left.high - source->s))
                nearest = i;
        rates[nearest] += rate;
    }
    return true;
}

/* A wider cell has less slope. */
static const double *take_stretch(const Samples *samples, const Points *points, size_t species, Term term)
{
    SpeciesSet slopes = nonlinear_reads(equation_full(samples->equation, species, term), SLOPE_INPUTS);
    double *stretch =
        slopes ? memset(points_new_rows(samples, points, 1), 0, samples->row_length * sizeof *stretch) : NULL;
    for (; slopes; slopes &= slopes - 1) {
        const double *by_slope = samples_derivative(samples, points->stage, species, term,
                                                    SLOPE_INPUTS + species_first(slopes)),
                     *slope = samples->of[points->stage][species_first(slopes)].slope;
        for (size_t at = 0; at < samples->row_length; at++)
            stretch[at] -= by_slope[at] * slope[at] /
                           samples_shape(samples, points->stage, samples_cell(samples, at))->width;
    }
    return stretch;
}

/* Each point is moved a little toward the middle of its cell, with its u. The terms must still be as they
 * were sampled. */
static bool take_gradients(Samples *samples, Points points, Error *error)
{
    const Problem *problem = samples->equation->problem;
    const double *s = points.s;
    double *moved = points_new_rows(samples, &points, 2), *area = moved + samples->row_length;
    for (size_t at = 0; at < samples->row_length; at++) {
        const Shape *shape = samples_shape(samples, points.stage, samples_cell(samples, at));
        moved[at] = s[at] + copysign(smaller(GRADIENT_STEP * problem_length(problem), shape->width / 4),
                                     shape->left.high + shape->width / 2 - s[at]);
    }
    points.s = moved;
    points.area = area;
    const double *delayed[MOST_PROBES];
    memcpy(delayed, samples->delayed[points.stage], sizeof delayed);
    if (!sample_function(samples, &problem->area, TERMS, &points, area, error) ||
        !delays_take(samples, &points, samples->row_length, error))
        return false;
    memcpy(samples->delayed[points.stage], delayed, sizeof delayed);
    for (size_t k = 0; k < problem->species_count; k++)
        for (Term term = TERM_A; term < terms_of(samples, k); term++) {
            const Function *full = equation_full(samples->equation, k, term);
            bool varies = (full ? full : &problem->species[k].term[term])->varies[ALONG_S] ||
                          problem->area.varies[ALONG_S] ||
                          (full && full->input[full->slots - 1] >= PROBE_INPUTS);
            double *gradient = varies ? take_term(samples, k, term, &points, error) : NULL;
            const double *row = samples->of[points.stage][k].term[term];
            if (varies && !gradient)
                return false;
            for (size_t at = 0; varies && at < samples->row_length; at++)
                gradient[at] = at < points_for(samples, term) && moved[at] != s[at]
                                   ? (gradient[at] - row[at]) / (moved[at] - s[at])
                                   : 0;
            samples->of[points.stage][k].gradient[term] = gradient;
        }
    return true;
}

/* A storage and a flux are eased by adding a linear medium to them. */
static void ease(const Samples *samples, const Points *points, size_t k)
{
    const Equation *equation = samples->equation;
    double *const *row = samples->of[points->stage][k].term;
    double homotopy = (equation->conserving & ~equation->tipped & ~equation->lumped) >> k & 1
                          ? smaller(1, samples->extent->homotopy)
                          : 0;
    for (size_t at = 0; homotopy > 0 && at < samples->row_length; at++) {
        row[TERM_K][at] += homotopy * points->area[at] * equation->dependents[k].diffusions.to;
        row[TERM_C][at] += equation->storing >> k & 1
                               ? homotopy * points->area[at] * equation_mean_capacity(equation, k)
                               : 0;
    }
}

/* Where diffusion vanishes at an end, it is 0 there and not just tiny. */
static bool finish_species(Samples *samples, const Points *points, size_t k, Error *error)
{
    SpeciesRows *own = &samples->of[points->stage][k];
    size_t rows = 1 + nonlinear_slots(equation_full(samples->equation, k, TERM_K));
    if (samples->equation->slopes[k] >> k & 1)
        move_diffusion(samples, points->stage, k);
    tips_round(samples, points->stage, k);
    ease(samples, points, k);
    for (Side side = LEFT; side <= RIGHT; side++)
        for (size_t row = 0; row < rows && samples->equation->survey[k].end[side].degenerate; row++)
            own->term[TERM_K][row * samples->row_length +
                              samples_end(samples, side * (samples->slab.cells - 1), side)] = 0;
    for (Term term = TERM_A; samples->slab.groups && samples->equation->slopes[k] && term < TERMS; term++)
        own->stretch[term] = take_stretch(samples, points, k, term);
    own->capacity = take_capacity(samples, points, k);
    return ends_take(samples, points, k, error) &&
           sample_sources(samples, points->stage, k, points->t, error);
}

/* A row that is the same at every stage is made once. */
static bool take_stage(Samples *samples, Points *points, const Stages *state, Error *error)
{
    const Equation *equation = samples->equation;
    const Problem *problem = equation->problem;
    size_t stage = points->stage;
    bool even = stage > 1 && function_is_constant(&problem->area);
    double *s = points_new_rows(samples, points, 2), *area = s + samples->row_length;
    points->t = span_time(samples->slab.span, samples->order->time.node[stage]);
    points->s = samples->s[stage] = s;
    points->area = samples->area[stage] = even ? samples->area[1] : area;
    points_place(samples, stage, points->t, s);
    if (equation->coupled)
        points_take_solution(samples, state, points);
    if ((!even && !sample_function(samples, &problem->area, TERMS, points, area, error)) ||
        !delays_take(samples, points, samples->row_length, error))
        return false;
    for (size_t k = 0; k < problem->species_count; k++)
        for (Term term = TERM_A; term < terms_of(samples, k); term++) {
            const Function *function = &problem->species[k].term[term];
            bool same = even && function_is_constant(function) && !equation_full(equation, k, term) &&
                        !equation->slopes[k] && samples->extent->homotopy == 0;
            if (!(samples->of[stage][k].term[term] =
                      same ? samples->of[1][k].term[term] : take_term(samples, k, term, points, error)))
                return false;
        }
    if (samples->slab.groups && (!equation->uniform || problem->probe_count) &&
        !take_gradients(samples, *points, error))
        return false;
    for (size_t k = 0; k < problem->species_count; k++)
        if (!finish_species(samples, points, k, error))
            return false;
    return true;
}

/* The most that one stage takes. */
static size_t rows_needed(const Samples *samples)
{
    size_t rows = samples->equation->problem->probe_count;
    for (size_t k = 0; k < samples->slab.species; k++) {
        const Dependents *own = &samples->equation->dependents[k];
        rows += terms_of(samples, k) + (samples->equation->coupled ? 4 : 1);
        for (Term term = TERM_A; samples->equation->coupled && term < TERMS; term++)
            rows += nonlinear_slots(own->term[term].full);
        for (Side side = LEFT; side <= RIGHT; side++)
            rows += own->end[side].full ? 1 + own->end[side].full->slots / samples->row_length : 0;
    }
    return (samples->slab.groups ? 3 : 1) * (rows + 3);
}

bool samples_take(Samples *samples, const Equation *equation, const Slab *slab, const Order *order,
                  const Extent *extent, const Stages *state, Error *error)
{
    samples->equation = equation;
    samples->slab = *slab;
    samples->order = order;
    samples->extent = extent;
    samples->domain_error.depth = 0;
    samples->row_length = slab->cells * (order->n + 2);
    samples->marked = false;
    for (size_t i = 1; (equation->switched.count || equation->tipped) && i < slab->cells; i++)
        samples->marked |= cell_is_marked(&slab->cell[i]);
    size_t vertices = order->stages * (slab->cells + 1), stages = order->stages + 1;
    if (!list_reserve(&samples->values,
                      (order->stages + (equation->storing != 0)) * rows_needed(samples) * samples->row_length,
                      error) ||
        !list_reserve(&samples->rows, stages * slab->species, error) ||
        !list_reserve(&samples->shapes, vertices, error) ||
        !list_reserve(&samples->sources, vertices * slab->species, error))
        return false;
    memset(samples->rows.item, 0, stages * slab->species * sizeof *samples->rows.item);
    for (size_t stage = 0; stage < stages; stage++)
        samples->of[stage] = samples->rows.item + stage * slab->species;
    double *spare = samples->values.item;
    Points points;
    points.spare = &spare;
    points.stage = 0;
    points_take_shapes(samples);
    if (equation->storing && !storage_take_start(samples, &points, error))
        return false;
    for (points.stage = 1; points.stage < stages; points.stage++)
        if (!take_stage(samples, &points, state, error))
            return false;
    return true;
}

void samples_free(Samples *samples)
{
    free(samples->shapes.item);
    free(samples->values.item);
    free(samples->rows.item);
    free(samples->usual.item);
    free(samples->sources.item);
}
