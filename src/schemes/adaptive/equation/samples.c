#include "schemes/adaptive/equation/samples.h"

#include <stdlib.h>
#include <string.h>

/* As a fraction of the domain: the step over which a coefficient's gradient is taken. */
static const double GRADIENT_STEP = 1e-8;

/* The rows of one stage that the terms are sampled on. */
typedef struct {
    size_t stage;
    double t;
    const double *s, *area;
    State at_traces, at_means; /* they differ at the ends of the cells */
} Points;

/* For all stages. The widths are as slab_width gives them. */
static void take_shapes(Samples *samples)
{
    const Slab *slab = &samples->slab;
    const Order *order = samples->order;
    Lanes inverse_rate = {0};
    for (size_t lane = 0; lane < order->stages; lane++)
        inverse_rate[lane] = 1 / span_rate(slab->span, order->time.node[lane + 1]);
    for (size_t i = 0; i <= slab->cells; i++) {
        const double *mean = slab->vertex[i].track.mean,
                     *next = slab->vertex[i + (i < slab->cells)].track.mean;
        double start = i < slab->cells ? cell_width(&slab->cell[i]) : 0;
        Lanes shift = {0}, pace = {0}, growth = {0};
        for (size_t k = 0; k < TRACK_NODES; k++)
#pragma GCC unroll 8
            for (size_t lane = 0; lane < LANE_COUNT; lane++) {
                shift[lane] += order->shifts[k][lane] * mean[k];
                pace[lane] += order->paces[k][lane] * mean[k];
                growth[lane] += order->shifts[k][lane] * (next[k] - mean[k]);
            }
        for (size_t lane = 0; lane < order->stages; lane++)
            samples->shapes.item[lane * (slab->cells + 1) + i] =
                (Shape){place_add(slab->cell[i].left, shift[lane]), least_width(start, start + growth[lane]),
                        pace[lane] * inverse_rate[lane]};
    }
}

/* The nearest place on one side of an interface at which the data are surely those of that side. */
static double beside(const Problem *problem, const Cell *vertex, double t, Side side)
{
    CurvePoint point = vertex->curve ? curve_at(vertex->curve, t) : (CurvePoint){vertex->left.high, 0, 0};
    return clamp(problem_beside(problem, point.s + outward(side) * point.margin, side),
                 problem_inside(problem, LEFT), problem_inside(problem, RIGHT));
}

static void place_samples(const Samples *samples, size_t stage, double t, double *s)
{
    const Slab *slab = &samples->slab;
    const Order *order = samples->order;
    Interval room = {0, 0};
    for (size_t i = 0; i < slab->cells; i++) {
        if (slab->cell[i].on_interface) {
            const Cell *next = &slab->cell[i + 1];
            while (!next->on_interface)
                next++;
            room = (Interval){beside(samples->equation->problem, &slab->cell[i], t, RIGHT),
                              beside(samples->equation->problem, next, t, LEFT)};
        }
        const Shape *shape = samples_shape(samples, stage, i);
        Place left = shape->left;
        double *nodes = s + i * order->n, width = shape->width;
        for (size_t j = 0; j < order->n; j++)
            nodes[j] = left.high + (left.low + order->space.node[j] * width);
        bool strays = nodes[0] < room.from || nodes[order->n - 1] > room.to;
        for (size_t j = 0; strays && j < order->n; j++)
            nodes[j] = clamp(nodes[j], room.from, room.to);
        for (Side side = LEFT; side <= RIGHT; side++)
            s[samples_end(samples, i, side)] = clamp(shape[side].left.high, room.from, room.to);
    }
}

/* b and f are not needed at the ends of the cells. */
static size_t points_for(const Samples *samples, Term term)
{
    return term == TERM_B || term == TERM_F ? samples->slab.cells * samples->order->n : samples->row_length;
}

/* a and c multiply the step between the trace and the cell's own u, so they are taken half-way. For Burgers'
 * equation that keeps the mass exactly. */
static bool sample_function(const Samples *samples, const Function *function, size_t species, Term term,
                            const Points *points, double *row, Error *error)
{
    const Order *order = samples->order;
    const double *s = points->s;
    double t = points->t;
    size_t count = points_for(samples, term);
    if (function->full)
        return nonlinear_sample(function->full, species, term, &(Row){.at = s, .count = count, .other = t},
                                term == TERM_A || term == TERM_C ? &points->at_means : &points->at_traces,
                                row, samples->row_length, error);
    if (!function_along(function, ALONG_S, s, count, t, row, error))
        return false;
    for (size_t j = 0; term >= TERM_C && term != TERM_V && !function_is_constant(function) && j < count; j++)
        if (row[j] <= 0 && !survey_check_sign(function, term, row[j], s[j], t, error))
            return false;
    for (size_t i = 0;
         function->varies[ALONG_S] && (term < TERM_C || term == TERM_V) && i < samples->slab.cells; i++) {
        const Shape *shape = samples_shape(samples, points->stage, i);
        correct_samples(&order->space, shape->left, shape->width, s + i * order->n, row + i * order->n);
    }
    return true;
}

/* Gives the term its factors. Where diffusion vanishes at an end, it is 0 there and not just tiny. */
static void scale_row(const Samples *samples, size_t species, Term term, const double *area, double *row)
{
    const Problem *problem = samples->equation->problem;
    size_t count = points_for(samples, term);
    bool plain = function_is_constant(&problem->area) && area[0] == 1;
    for (size_t j = 0; !plain && j < count; j++)
        row[j] *= area[j];
    double eps = problem->eps * (problem->steady ? 1 + samples->extent->homotopy : 1);
    for (size_t j = 0; term == TERM_K && j < count; j++)
        row[j] *= eps;
    for (Side side = LEFT; term == TERM_K && side <= RIGHT; side++)
        if (samples->equation->survey[species].end[side].degenerate)
            row[samples_end(samples, side == LEFT ? 0 : samples->slab.cells - 1, side)] = 0;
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

static double *take_rows(const Samples *samples, size_t count, double **spare)
{
    *spare += count * samples->row_length;
    return *spare - count * samples->row_length;
}

static void take_solution(Samples *samples, const Stages *state, Points *points, double **spare)
{
    const Slab *slab = &samples->slab;
    const Order *order = samples->order;
    bool carried = samples->equation->carried;
    points->at_traces = points->at_means =
        (State){.extent = samples->extent, .domain_error = &samples->domain_error};
    for (size_t k = 0; k < slab->species; k++) {
        double *traces = take_rows(samples, 2, spare), *means = traces + samples->row_length;
        for (size_t i = 0; i < slab->cells; i++) {
            const Stages *own = &state[i * slab->species + k];
            memcpy(traces + i * order->n, own->u[points->stage], order->n * sizeof(double));
            for (Side side = LEFT; side <= RIGHT; side++) {
                size_t at = samples_end(samples, i, side);
                traces[at] = own[side * slab->species].trace[points->stage];
                means[at] = carried
                                ? (traces[at] + dot(order->edge[side], own->u[points->stage], order->n)) / 2
                                : traces[at];
            }
        }
        memcpy(means, traces, slab->cells * order->n * sizeof(double));
        samples->u[points->stage][k] = points->at_traces.u[k] = traces;
        points->at_means.u[k] = means;
    }
}

/* Gives the term's row, with its derivatives after it. */
static double *take_term(const Samples *samples, size_t species, Term term, const Points *points,
                         double **spare, Error *error)
{
    const Function *function = &samples->equation->problem->species[species].term[term];
    size_t rows = 1 + nonlinear_slots(function->full);
    double *row = take_rows(samples, rows, spare);
    if (!sample_function(samples, function, species, term, points, row, error))
        return NULL;
    for (size_t k = 0; k < rows; k++)
        scale_row(samples, species, term, points->area, row + k * samples->row_length);
    return row;
}

static bool take_condition(Samples *samples, size_t species, Side side, const Points *points, Error *error)
{
    const End *end = &samples->equation->problem->species[species].end[side];
    double *part = samples->part[points->stage][species][side];
    if (!end_parts(end, points->t, part, error))
        return false;
    if (!end->part[PART_G].full)
        return true;
    size_t at = samples_end(samples, side == LEFT ? 0 : samples->slab.cells - 1, side);
    State state = points->at_traces;
    for (size_t k = 0; k < samples->slab.species; k++)
        state.u[k] += at;
    return nonlinear_sample(end->part[PART_G].full, species, TERMS,
                            &(Row){.at = points->s + at, .count = 1, .other = points->t}, &state,
                            part + PART_G, 1, error);
}

/* Each point is moved a little toward the middle of its cell, with its u. */
static bool take_gradients(Samples *samples, Points points, double **spare, Error *error)
{
    const Problem *problem = samples->equation->problem;
    size_t nodes = samples->slab.cells * samples->order->n;
    const double *s = points.s;
    double *moved = take_rows(samples, 2, spare), *area = moved + samples->row_length;
    memset(samples->gradient[points.stage], 0, problem->species_count * sizeof *samples->gradient[0]);
    if (samples->equation->uniform)
        return true;
    for (size_t at = 0; at < samples->row_length; at++) {
        const Shape *shape =
            samples_shape(samples, points.stage, at < nodes ? at / samples->order->n : (at - nodes) / 2);
        moved[at] = s[at] + copysign(smaller(GRADIENT_STEP * problem_length(problem), shape->width / 4),
                                     shape->left.high + shape->width / 2 - s[at]);
    }
    points.s = moved;
    points.area = area;
    if (!sample_function(samples, &problem->area, 0, TERMS, &points, area, error))
        return false;
    for (size_t k = 0; k < problem->species_count * TERMS; k++) {
        Term term = (Term)(k % TERMS);
        bool varies = problem->species[k / TERMS].term[term].varies[ALONG_S] || problem->area.varies[ALONG_S];
        double *gradient = varies ? take_term(samples, k / TERMS, term, &points, spare, error) : NULL;
        const double *row = samples->row[points.stage][k / TERMS][term];
        if (varies && !gradient)
            return false;
        for (size_t at = 0; varies && at < samples->row_length; at++)
            gradient[at] = at < points_for(samples, term) && moved[at] != s[at]
                               ? (gradient[at] - row[at]) / (moved[at] - s[at])
                               : 0;
        samples->gradient[points.stage][k / TERMS][term] = gradient;
    }
    return true;
}

/* `spare` is where the next row goes. A row that is the same at every stage is made once. */
static bool take_stage(Samples *samples, size_t stage, const Stages *state, double **spare, Error *error)
{
    const Problem *problem = samples->equation->problem;
    bool even = stage > 1 && function_is_constant(&problem->area);
    double *s = take_rows(samples, 2, spare), *area = s + samples->row_length;
    Points points;
    points.stage = stage;
    points.t = span_time(samples->slab.span, samples->order->time.node[stage]);
    points.s = samples->s[stage] = s;
    points.area = samples->area[stage] = even ? samples->area[1] : area;
    place_samples(samples, stage, points.t, s);
    if (samples->equation->coupled)
        take_solution(samples, state, &points, spare);
    if (!even && !sample_function(samples, &problem->area, 0, TERMS, &points, area, error))
        return false;
    for (size_t k = 0; k < problem->species_count; k++) {
        for (Term term = TERM_A; term < TERMS; term++) {
            const Function *function = &problem->species[k].term[term];
            samples->row[stage][k][term] = even && function_is_constant(function) && !function->full
                                               ? samples->row[1][k][term]
                                               : take_term(samples, k, term, &points, spare, error);
            if (!samples->row[stage][k][term])
                return false;
        }
        if (!take_condition(samples, k, LEFT, &points, error) ||
            !take_condition(samples, k, RIGHT, &points, error) ||
            !sample_sources(samples, stage, k, points.t, error))
            return false;
    }
    return !samples->slab.groups || take_gradients(samples, points, spare, error);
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
    size_t vertices = order->stages * (slab->cells + 1), rows = 2 + slab->species * (TERMS + 2);
    for (size_t k = 0; equation->coupled && k < slab->species * TERMS; k++)
        rows += nonlinear_slots(equation->problem->species[k / TERMS].term[k % TERMS].full);
    if (!list_reserve(&samples->values, (slab->groups ? 2 : 1) * order->stages * rows * samples->row_length,
                      error) ||
        !list_reserve(&samples->shapes, vertices, error) ||
        !list_reserve(&samples->sources, vertices * slab->species, error))
        return false;
    double *spare = samples->values.item;
    take_shapes(samples);
    for (size_t stage = 1; stage <= order->stages; stage++)
        if (!take_stage(samples, stage, state, &spare, error))
            return false;
    return true;
}

double samples_capacity_ratio(const Samples *samples, size_t stage, size_t species, size_t i)
{
    const Coefficient *capacity = &samples->equation->coefficients.item[species * TERMS + TERM_C];
    double ratio = 1;
    for (size_t n = samples->order->n, at = i * n; capacity->function->full && at < (i + 1) * n; at++)
        ratio =
            larger(ratio, samples->row[stage][species][TERM_C][at] /
                              (samples->area[stage][at] * features_size(&capacity->found.along[ALONG_S])));
    return ratio;
}

void samples_free(Samples *samples)
{
    free(samples->shapes.item);
    free(samples->values.item);
    free(samples->sources.item);
}
