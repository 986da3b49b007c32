#include "schemes/adaptive/equation/review.h"

#include "schemes/adaptive/equation/capacity.h"
#include "schemes/adaptive/equation/edges.h"
#include "schemes/adaptive/equation/growth.h"
#include "schemes/adaptive/equation/local.h"
#include "schemes/adaptive/equation/onset.h"
#include "schemes/adaptive/equation/slice.h"

#include <float.h>

/* What is stored is noisy by this many roundings. */
static const double ROUNDINGS = 30;

/* Gauss quadrature errs by about the square of the last coefficients, relative to the variation. */
static double quadrature_error(const Rule *rule, const double *values)
{
    double tail = rule_tail(rule, values, 2);
    return tail * tail / (rule_tail(rule, values, rule->n - 1) + 1e-290);
}

static void find_leak(const Samples *samples, size_t i, size_t species, CellFlow *flow)
{
    const Rule *rule = &samples->order->space;

    size_t last = samples->order->stages, start = i * rule->n;
    double *const *row = samples->of[last][species].term;
    const Shape *shape = samples_shape(samples, last, i);
    double rise = rule_steepest(rule, samples->of[last][species].u + start),
           error = equation_full(samples->equation, species, TERM_A)
                       ? quadrature_error(rule, row[TERM_A] + start)
                       : 0;
    if (equation_full(samples->equation, species, TERM_C))
        error += quadrature_error(rule, row[TERM_C] + start) *
                 larger(fabs(shape[LEFT].speed), fabs(shape[RIGHT].speed));
    flow->steepest = rise / shape->width;
    flow->leak = error * rise / (flow->area * equation_mean_capacity(samples->equation, species));
}

/* In a narrow band of the capacity, u shows next to nothing of what is stored. So that is measured as u is,
 * over the usual capacity, and beyond its rounding. */
static void measure_storage(const Samples *samples, size_t i, size_t species, CellFlow *flow)
{
    const Order *order = samples->order;
    size_t n = order->n;
    bool newborn = cell_is_newborn(&samples->slab.cell[i]);
    double top[MOST_NODES] = {0}, first[MOST_NODES], rounding = 0,
           usual = samples_usual_capacity(samples, i, species);
    for (size_t stage = newborn; stage <= order->stages; stage++) {
        const SpeciesRows *own = &samples->of[stage][species];
        const double *area = samples->area[stage], *stored = own->term[TERM_STORAGE];
        double m[MOST_NODES] = {0}, scale = stage ? capacity_dilution(samples, stage, species, i) / usual : 0;
        for (size_t j = 0, at = i * n; j < n; j++, at++) {
            m[j] = stored[at] / area[at];
            first[j] = stage == newborn ? m[j] : first[j];
            top[j] += (newborn ? order->newborn_top : order->top)[stage] * (m[j] - first[j]);
            rounding = stage ? larger(rounding,
                                      scale * (fabs(m[j]) + fabs(own->capacity[at] * own->u[at]) / area[at]))
                             : 0;
        }
        for (Side side = LEFT; stage && side <= RIGHT; side++) {
            size_t at = samples_end(samples, i, side);
            double excess =
                onset_find(samples, species, i, side, own->u[i * n + side * (n - 1)], own->u[at]).excess;
            if (!flow->loose[side] && !(excess > 0 && excess <= ONSET_LIMIT) &&
                area[at] > 1e-9 * area[i * n + n / 2])
                flow->stored_mismatch[side] =
                    larger(flow->stored_mismatch[side],
                           scale * fabs(order_edge(order, m, side) - stored[at] / area[at]));
        }
        flow->stored_in_space = larger(flow->stored_in_space, scale * rule_tail(&order->space, m, 2));
        flow->stored_in_time = scale * largest_in(top, n);
    }
    flow->stored_rounding = DBL_EPSILON * rounding;
    flow->stored_in_space = larger(0, flow->stored_in_space - ROUNDINGS * flow->stored_rounding);
    for (Side side = LEFT; side <= RIGHT; side++)
        flow->stored_mismatch[side] =
            larger(0, flow->stored_mismatch[side] - ROUNDINGS * flow->stored_rounding);
    flow->stored_in_time = larger(0, flow->stored_in_time - ROUNDINGS * flow->stored_rounding);
}

static CellFlow flow_in(const Samples *samples, size_t i, size_t species)
{
    const Order *order = samples->order;
    size_t last = order->stages, start = i * order->n;
    double *const *row = samples->of[last][species].term;
    CellFlow flow = {.area = dot(order->space.weight, samples->area[last] + start, order->n)};
    for (size_t j = 0; j < order->n; j++) {
        double inverse = 1 / samples->of[last][species].capacity[start + j];
        flow.speed[j] = (row[TERM_A][start + j] + row[TERM_V][start + j] +
                         samples_drift(samples, last, species, species, start + j) +
                         samples_slope_speed(samples, last, species, start + j)) *
                        (capacity_is_flat(samples, last, species, start + j) ? 0 : inverse);
        flow.decay = larger(flow.decay, samples->equation->coupled
                                            ? -growth_coupling(samples, last, species, species, start + j)
                                            : row[TERM_B][start + j] * inverse);
    }
    for (Side side = LEFT; side <= RIGHT; side++) {
        Edge edge = edge_at(samples, i, species, last, side);
        flow.outflow[side] = edge.outflow / edge.capacity;
        flow.diffusivity[side] = edge.penalised * samples_shape(samples, last, i)->width / edge.capacity;
        flow.loose[side] = edge.penalised == 0 && (edge.idle || edge.outflow > 0) &&
                           cell_is_pinned(&samples->slab.cell[i + side]);
    }

    flow.forgets = capacity_forgets(samples, species, i);
    if (samples->equation->stores[species] && !samples->equation->problem->steady &&
        !capacity_has_pole(samples, species, i))
        measure_storage(samples, i, species, &flow);
    if (samples->extent->rough)
        find_leak(samples, i, species, &flow);
    return flow;
}

/* The derivative of a flux that takes its own slope holds more than the flow. */
static bool correct_speeds(const Samples *samples, size_t species, CellFlow *flows, Error *error)
{
    size_t n = samples->order->n, last = samples->order->stages;
    State state = samples_state(samples, last);
    for (size_t i = 0; i < samples->slab.cells; i++) {
        Places places = {species, samples->s[last] + i * n, n, span_time(samples->slab.span, 1), &state};
        if (!equation_speed(samples->equation, &places, flows[i * samples->slab.species + species].speed,
                            error))
            return false;
        for (size_t input = 0; input < MOST_INPUTS; input++)
            state.u[input] = state.u[input] ? state.u[input] + n : NULL;
    }
    return true;
}

bool review_flow(const Samples *samples, CellFlow *flows, Error *error)
{
    for (size_t k = 0; k < samples->slab.cells * samples->slab.species; k++)
        flows[k] = flow_in(samples, k / samples->slab.species, k % samples->slab.species);
    for (size_t k = 0; samples->equation->sloped && k < samples->slab.species; k++) {
        const Function *flux = equation_full(samples->equation, k, TERM_FLUX);
        if (nonlinear_slot(flux, k) && nonlinear_slot(flux, SLOPE_INPUTS + k) &&
            !correct_speeds(samples, k, flows, error))
            return false;
    }
    return true;
}

static void add_signed(double amount, double *positive, double *negative)
{
    *(amount > 0 ? positive : negative) += fabs(amount);
}

/* Adds one cell at one stage, whose weight in time is `duration`. `a` carries values, not mass. What it makes
 * where it varies is the part of its flux that a u_s does not explain, and this gives the rate of that. */
static double add_stage(const Slice *slice, size_t stage, double duration, Balance *balance)
{
    const Samples *samples = slice->samples;
    const Problem *problem = samples->equation->problem;
    const Order *order = samples->order;
    size_t i = slice->cell, species = slice->species, cells = samples->slab.cells, lane = stage - 1;
    const double *rate = samples->sources.item + samples_source_index(samples, stage, species, i);
    double width = slice->width[lane], gained = 0, sourced = 0, reacted = 0, by_a = 0;
    for (size_t j = 0; j < order->n; j++) {
        double weight = order->space.weight[j], slope = slice->slope[j][lane];
        gained += weight * slice->term[TERM_C][j][lane] *
                  (width * slice->change[j][lane] - slice->speed[j][lane] * slope);
        gained += slice->conserves ? weight * (slice->conserved.local[j][lane] +
                                               slice->conserved.spread[lane] * slice->conserved.base[lane])
                                   : 0;
        sourced += weight * slice->term[TERM_F][j][lane];
        reacted -= weight * slice->term[TERM_B][j][lane] * slice->u[j][lane];
        by_a -= weight * slice->term[TERM_A][j][lane] * slope;
    }
    for (Side side = LEFT; side <= RIGHT; side++) {
        const Edges *edge = &slice->edge[side];
        double normal = outward(side), a = edge->a[lane], trace = edge->trace[lane];
        gained += normal * (a - edge->relative[lane]) * edge->mismatch[lane];
        by_a += normal * a * edge->mismatch[lane];
        add_signed(side == LEFT || i + 1 == cells ? duration * rate[side] : 0, &balance->made,
                   &balance->lost);
        if (problem->periodic || i + side != side * cells)
            continue;
        by_a += normal * a * trace;
        Edge whole = edge_at(samples, i, species, stage, side);
        double leaving = edge->flux[lane] + whole.carried + rate[side] + normal * (a + edge->v[lane]) * trace;
        if (problem->species[species].end[side].kind == END_FLUX && whole.penalised > 0)
            leaving = normal * samples->area[stage][samples_end(samples, i, side)] *
                      samples->of[stage][species].part[side][PART_G];
        add_signed(duration * leaving, &balance->out, &balance->in);
        balance->left_by[side] += duration * leaving;
    }
    balance->gained += duration * gained;
    add_signed(duration * width * sourced, &balance->made, &balance->lost);
    add_signed(duration * width * reacted, &balance->made, &balance->lost);
    return by_a;
}

void review_balance(const Samples *samples, const Stages *state, Balance *shares)
{
    size_t stride = samples->slab.species;
    const Problem *problem = samples->equation->problem;
    const Order *order = samples->order;
    const SliceKernels *kernels = ISA_SELECT(samples->slab.method->isa, slice_kernels);
    _Alignas(ROW_ALIGNMENT) Slice slice;
    double duration[MOST_STAGES + 1];
    kernels->start(&slice, samples);
    for (size_t stage = 1; stage <= order->stages; stage++)
        duration[stage] = problem->steady ? 1
                                          : order->stage_weight[stage] *
                                                span_rate(samples->slab.span, order->time.node[stage]);
    for (size_t species = 0; species < samples->slab.species; species++) {
        if ((samples->equation->lumped | samples->equation->hidden) >> species & 1)
            continue;
        double by_a[MOST_STAGES + 1] = {0};
        for (size_t i = 0; i < samples->slab.cells; i++) {
            kernels->take(&slice, state, i, species);
            for (size_t stage = 1; stage <= order->stages; stage++)
                by_a[stage] +=
                    add_stage(&slice, stage, duration[stage], &shares[(stage - 1) * stride + species]);
        }
        const Function *a = &problem->species[species].term[TERM_A];
        for (size_t stage = 1;
             (a->varies[ALONG_S] || a->full || problem->area.varies[ALONG_S]) && stage <= order->stages;
             stage++)
            add_signed(duration[stage] * by_a[stage], &shares[(stage - 1) * stride + species].made,
                       &shares[(stage - 1) * stride + species].lost);
    }
}

void balance_add(Balance *total, double weight, const Balance *part)
{
    total->gained += weight * part->gained;
    total->in += weight * part->in;
    total->out += weight * part->out;
    total->made += weight * part->made;
    total->lost += weight * part->lost;
    for (Side side = LEFT; side <= RIGHT; side++)
        total->left_by[side] += weight * part->left_by[side];
}
