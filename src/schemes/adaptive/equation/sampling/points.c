#include "schemes/adaptive/equation/sampling/points.h"

#include "problem/nonlinear/ramps.h"

#include <float.h>
#include <string.h>

/* Beside a marked vertex, the terms are asked this many ramps from the threshold, or failing that this many
 * roundings.
 */
static const double CLEAR_OF_RAMP = 1.5, CLEAR_OF_ROUNDING = 32;

/* A cell that is a smaller part of the domain than this may have nodes on a ramp only for being so near its
 * marker. */
static const double SLIVER = 1e-4, SLIVER_RAMPS = 500;

void points_take_shapes(Samples *samples)
{
    const Slab *slab = &samples->slab;
    const Order *order = samples->order;
    Lanes inverse_rate = {0};
    for (size_t lane = 0; lane < order->stages; lane++)
        inverse_rate[lane] = samples_inverse_rate(samples, lane + 1);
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

void points_place(const Samples *samples, size_t stage, double t, double *s)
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

/* The rows of one stage that hold the solution. */
typedef struct {
    double *traces[MOST_SPECIES], *means[MOST_SPECIES], *share[2], *moved;
    size_t species;
} Solution;

static double switching_at(const Switching *switching, const Points *points, size_t at, double *gradient)
{
    double inputs[MOST_INPUTS];
    for (size_t slot = 0; slot < switching->full->slots; slot++) {
        const double *row = points->at_traces.u[switching->full->input[slot]];
        inputs[slot] = row ? row[at] : switching->full->typical[slot];
    }
    return switching_gradient(switching, points->s[at], points->t, inputs, gradient);
}

/* At a marked vertex the trace is on the threshold, and each cell must see its own side of that. So the trace
 * is moved toward the cell's nearest node. If that node is itself on the ramp, the cell's own u serves. */
static void take_own_side(const Samples *samples, const Points *points, const Solution *solution, size_t i,
                          Side side)
{
    const Marker *marker = &samples->slab.cell[i + side].marker;
    const Switching *switching = marker->switching;
    size_t n = samples->order->n, at = samples_end(samples, i, side), end = 2 * i + side;
    double gradient[MOST_INPUTS + 1],
        inner = switching_at(switching, points, i * n + side * (n - 1), gradient),
        gap = inner - switching_at(switching, points, at, gradient),
        clear = larger(BAND_REACH * marker->band * switching->unit,
                       CLEAR_OF_RAMP *
                           ramp_width(switching, marker->at, nonlinear_ramp(TERMS, samples->extent), 1));
    size_t lever = nonlinear_slot(switching->full, marker->species) - 1;
    bool own = fabs(gap) < clear;
    for (size_t k = 0; own && k < solution->species; k++)
        solution->traces[k][at] = 2 * solution->means[k][at] - solution->traces[k][at];
    double rounding = CLEAR_OF_ROUNDING * DBL_EPSILON * fabs(marker->at);
    if (gradient[lever] != 0 && fabs(gap) > rounding)
        solution->traces[marker->species][at] += solution->moved[end] =
            copysign(own ? rounding : clear, gap) / gradient[lever];
    for (size_t k = 0; k < solution->species; k++)
        solution->means[k][at] = solution->traces[k][at];
    solution->share[0][end] = solution->share[1][end] = own;
}

/* Goes out from a marker through the slivers on one side, or takes the first cell of a newborn fan. In that,
 * u is monotone, and a node that is across the threshold has been overshot by Newton's method. */
static void clear_side(const Samples *samples, const Cell *vertex, Side side, double *u, bool ends)
{
    const Marker *marker = &vertex->marker;
    size_t n = samples->order->n, middle = samples->slab.method->order[MAIN].n / 2;
    double clear =
               2 * CLEAR_OF_RAMP *
               ramp_width(marker->switching, marker->at, nonlinear_ramp(TERM_STORAGE, samples->extent), 1),
           sign = copysign(1, outward(side) * (vertex->u[marker->species][MAIN][middle] -
                                               vertex[-1].u[marker->species][MAIN][middle])),
           room = larger(SLIVER, SLIVER_RAMPS * samples->extent->ramp) *
                  problem_length(samples->equation->problem);
    for (const Cell *cell = vertex - (side == LEFT); (room -= cell_width(cell)) > 0;
         cell += side == LEFT ? -1 : 1) {
        size_t i = (size_t)(cell - samples->slab.cell);
        for (size_t j = 0; j < (ends ? n + 2 : n); j++) {
            double *point = &u[j < n ? i * n + j : samples_end(samples, i, (Side)(j - n))],
                   gap = sign * (*point - marker->at);
            if (gap < clear && (gap > -clear || cell_is_newborn(cell)) &&
                (j < n || !cell_is_marked(cell + (j - n))))
                *point = marker->at + sign * clear;
        }
        if (cell_is_newborn(cell) || cell_is_pinned(cell + side) || cell_is_marked(cell + side))
            break;
    }
}

void points_clear_ramps(const Samples *samples, size_t species, double *u, bool ends)
{
    for (size_t i = 1; samples->marked && i < samples->slab.cells; i++) {
        const Cell *vertex = &samples->slab.cell[i];
        const Marker *marker = &vertex->marker;
        if (!cell_is_marked(vertex) || marker->species != species ||
            !equation_marks_storage(samples->equation, marker))
            continue;
        for (Side side = LEFT; side <= RIGHT; side++)
            if (marker->level_side != outward(side))
                clear_side(samples, vertex, side, u, ends);
    }
}

/* The slope at an end is the cell's own. */
static void take_slopes(const Samples *samples, size_t stage, const double *u, double *slope)
{
    const Order *order = samples->order;
    size_t n = order->n;
    for (size_t i = 0; i < samples->slab.cells; i++) {
        double offset[MOST_NODES], inverse = 1 / samples_shape(samples, stage, i)->width;
        for (size_t j = 0; j < n; j++)
            offset[j] = u[i * n + j] - u[i * n];
        for (size_t j = 0; j < n; j++)
            slope[i * n + j] = dot(order->derive[j], offset, n) * inverse;
        for (Side side = LEFT; side <= RIGHT; side++)
            slope[samples_end(samples, i, side)] = dot(order->edge_slope[side], offset, n) * inverse;
    }
}

/* a and c multiply the step between the trace and the cell's own u, so they are taken half-way. For Burgers'
 * equation that keeps the mass exactly. */
void points_take_solution(Samples *samples, const Stages *state, Points *points)
{
    const Slab *slab = &samples->slab;
    const Order *order = samples->order;
    bool carried = samples->equation->carried || samples->marked;
    size_t stage = points->stage;
    Solution solution;
    points->state = state;
    points->at_traces = points->at_means =
        (State){.extent = samples->extent, .domain_error = &samples->domain_error};
    for (solution.species = 0; solution.species < slab->species; solution.species++) {
        size_t k = solution.species;
        double *traces = solution.traces[k] = points_new_rows(samples, points, 3),
               *means = solution.means[k] = traces + samples->row_length,
               *slope = samples->equation->sloped ? means + samples->row_length : NULL;
        for (size_t i = 0; i < slab->cells; i++) {
            const Stages *own = &state[i * slab->species + k];
            memcpy(traces + i * order->n, own->u[stage], order->n * sizeof(double));
            for (Side side = LEFT; side <= RIGHT; side++) {
                size_t at = samples_end(samples, i, side);
                traces[at] = own[side * slab->species].trace[stage];
                means[at] = carried ? (traces[at] + order_edge(order, own->u[stage], side)) / 2 : traces[at];
            }
        }
        memcpy(means, traces, slab->cells * order->n * sizeof(double));
        if (slope)
            take_slopes(samples, stage, traces, slope);
        points_clear_ramps(samples, k, traces, true);
        samples->of[stage][k].u = points->at_traces.u[k] = traces;
        samples->of[stage][k].slope = points->at_traces.u[SLOPE_INPUTS + k] =
            points->at_means.u[SLOPE_INPUTS + k] = slope;
        points->at_means.u[k] = means;
    }
    samples->own_share[stage][0] = solution.share[0] = points_new_rows(samples, points, 1);
    samples->own_share[stage][1] = solution.share[1] = solution.share[0] + 2 * slab->cells;
    points->moved = solution.moved = solution.share[1] + 2 * slab->cells;
    for (size_t end = 0; end < 2 * slab->cells; end++) {
        solution.moved[end] = 0;
        solution.share[0][end] = 0.5;
        solution.share[1][end] = 0;
        if (samples->marked && cell_is_marked(&slab->cell[(end + 1) / 2]) &&
            !slab->cell[(end + 1) / 2].marker.smooth)
            take_own_side(samples, points, &solution, end / 2, (Side)(end % 2));
    }
}
