/* The linear system of one slab: hybridised discontinuous Galerkin on the moving cells, Radau collocation
 * in time. Cells meet only through the trace, u at their common vertex, so one sweep from the left condenses
 * each in turn.
 *
 * A cell's unknowns are u less the right trace, and the left trace less the right one. The large diffusion
 * terms of a thin cell then multiply small numbers only, and constants are exact. */
#include "schemes/adaptive/pass.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_UNKNOWNS = (MOST_STAGES * (MOST_NODES + 1) + PANEL - 1) / PANEL * PANEL };

typedef struct {
    Pass *pass;
    const Order *order;
    int which;
    size_t fields;           /* solved for at once, from `which` on */
    size_t unknowns, stride; /* of a cell's matrix. Past the unknowns come the right trace, then a constant
                                for each field */
    size_t row_length;       /* of the samples: each cell's nodes, then each cell's two ends */
    double condition[2][MOST_STAGES + 1][TERMS];
    double flux[PANEL][PANEL]; /* eps u_s at the last vertex, by stage, in terms of its trace and 1 */
} System;

static double *samples_of(const System *system, size_t stage, int term)
{
    return system->pass->samples.item + (1 + (stage - 1) * TERMS + (size_t)term) * system->row_length;
}

static void place_samples(const System *system, size_t stage, double *s)
{
    const Pass *pass = system->pass;
    const Order *order = system->order;
    const Numbers *walls = &pass->plan->walls;
    size_t cells = pass_cells(pass), wall = 0;
    double low = 0, high = 0;
    for (size_t i = 0; i < cells; i++) {
        const Cell *cell = &pass->cells.item[i];
        const Trial *trial = &pass->trials.item[i];
        if (cell->wall) {
            low = problem_beside(pass->plan->problem, walls->item[wall++], RIGHT);
            high = problem_beside(pass->plan->problem, walls->item[wall], LEFT);
        }
        Place left = trial_place(cell, trial, order, stage);
        double width = trial_width(cell, trial, order, stage), *ends = s + cells * order->n + 2 * i;
        for (size_t j = 0; j < order->n; j++)
            s[i * order->n + j] = clamp(left.high + (left.low + order->space.node[j] * width), low, high);
        ends[LEFT] = clamp(left.high, low, high);
        ends[RIGHT] = clamp(left.high + (left.low + width), low, high);
    }
}

static void correct_thin_cells(const System *system, size_t stage)
{
    const Pass *pass = system->pass;
    const Order *order = system->order;
    for (size_t i = 0; i < pass_cells(pass); i++) {
        Place left = trial_place(&pass->cells.item[i], &pass->trials.item[i], order, stage);
        double width = trial_width(&pass->cells.item[i], &pass->trials.item[i], order, stage);
        for (int term = 0; term < TERMS; term++)
            if (pass->plan->problem->term[term].varies[ALONG_S])
                correct_samples(&order->space, left, width, pass->samples.item + i * order->n,
                                samples_of(system, stage, term) + i * order->n);
    }
}

static bool sample_data(System *system, Error *error)
{
    Pass *pass = system->pass;
    const Problem *problem = pass->plan->problem;
    const Order *order = system->order;
    size_t nodes = pass_cells(pass) * order->n;
    if (!list_reserve(&pass->samples, (1 + order->stages * TERMS) * system->row_length, error))
        return false;
    pass->growth = 0;
    for (size_t stage = 1; stage <= order->stages; stage++) {
        double t = span_time(&pass->span, order->time.node[stage]);
        place_samples(system, stage, pass->samples.item);
        for (int term = 0; term < TERMS; term++)
            if (!function_along(&problem->term[term], ALONG_S, pass->samples.item,
                                term == TERM_A ? system->row_length : nodes, t,
                                samples_of(system, stage, term), error))
                return false;
        for (Side side = LEFT; side <= RIGHT; side++)
            if (!problem_condition(problem, side, t, system->condition[side][stage], error))
                return false;
        correct_thin_cells(system, stage);
        const double *b = samples_of(system, stage, TERM_B);
        for (size_t j = 0; j < nodes; j++)
            pass->growth = larger(pass->growth, -b[j]);
    }
    return true;
}

/* One cell at one stage. */
typedef struct {
    size_t stage;
    double width, diffusion; /* eps / width */
    double speed[2];         /* of the two vertices */
    double in[2], out[2];    /* the flow through each, relative to it */
    const double *a, *b, *f;
} Slice;

static Slice slice_of(const System *system, size_t i, size_t stage)
{
    const Pass *pass = system->pass;
    const Order *order = system->order;
    const Trial *trial = &pass->trials.item[i];
    Slice slice = {.stage = stage,
                   .width = trial_width(&pass->cells.item[i], trial, order, stage),
                   .a = samples_of(system, stage, TERM_A) + i * order->n,
                   .b = samples_of(system, stage, TERM_B) + i * order->n,
                   .f = samples_of(system, stage, TERM_F) + i * order->n};
    slice.diffusion = pass->plan->problem->eps / slice.width;
    const double *a_at_ends = samples_of(system, stage, TERM_A) + pass_cells(pass) * order->n + 2 * i;
    double rate = span_rate(&pass->span, order->time.node[stage]);
    for (Side side = LEFT; side <= RIGHT; side++) {
        slice.speed[side] = dot(order->pace[stage], trial[side].track.mean, TRACK_NODES) / rate;
        double flow = outward(side) * (a_at_ends[side] - slice.speed[side]);
        slice.in[side] = larger(-flow, 0);
        slice.out[side] = larger(flow, 0);
    }
    return slice;
}

/* The equation, tested with each basis function. */
static void add_cell_rows(const System *system, const Slice *slice, const Cell *cell)
{
    const Order *order = system->order;
    const Rule *rule = &order->space;
    const double *in_time = order->time.slope[slice->stage], *left = order->edge[LEFT],
                 *right = order->edge[RIGHT];
    size_t n = order->n, stages = order->stages, own = slice->stage - 1;
    double inverse_rate = 1 / span_rate(&system->pass->span, order->time.node[slice->stage]);
    for (size_t j = 0; j < n; j++) {
        double *row = system->pass->matrix + (own * n + j) * system->stride, *block = row + own * n;
        double *trace = row + system->unknowns, mass = slice->width * rule->weight[j];
        double flow = rule->weight[j] * (slice->a[j] - slice->speed[LEFT] -
                                         rule->node[j] * (slice->speed[RIGHT] - slice->speed[LEFT]));
        double enters[] = {slice->in[LEFT] * left[j], slice->in[RIGHT] * right[j]},
               diffusion = slice->diffusion;
        for (size_t m = 0; m < stages; m++)
            row[m * n + j] = trace[m] = mass * (inverse_rate * in_time[m + 1] + (m == own ? slice->b[j] : 0));
        for (size_t k = 0; k < n; k++)
            block[k] += flow * rule->slope[j][k] + diffusion * order->stiffness[j][k] +
                        enters[LEFT] * left[k] + enters[RIGHT] * right[k];
        row[stages * n + own] =
            -diffusion * (order->edge_slope[LEFT][j] + order->penalty * left[j]) - enters[LEFT];
        for (size_t field = 0; field < system->fields; field++)
            trace[stages + field] =
                mass * inverse_rate * in_time[0] * cell->u[(size_t)system->which + field][j];
        trace[stages] -= mass * slice->f[j];
    }
}

/* The row of eps times the outward derivative at one vertex, with the penalty and upwind terms. */
static double *add_flux_row(const System *system, const Slice *slice, Side side)
{
    const Order *order = system->order;
    size_t n = order->n, own = slice->stage - 1, traces = order->stages * n;
    double *row = system->pass->matrix + ((side == LEFT ? traces : system->unknowns) + own) * system->stride;
    double stiff = order->penalty * slice->diffusion + slice->out[side];
    for (size_t k = 0; k < n; k++)
        row[own * n + k] =
            outward(side) * slice->diffusion * order->edge_slope[side][k] - stiff * order->edge[side][k];
    if (side == LEFT)
        row[traces + own] = stiff;
    return row;
}

/* At the left vertex the fluxes balance, or at the boundary p u + q u_s = g holds. */
static void add_left_row(const System *system, const Slice *slice, bool boundary)
{
    size_t stages = system->order->stages, own = slice->stage - 1;
    double *row = add_flux_row(system, slice, LEFT), *jump = row + stages * system->order->n,
           *trace = row + system->unknowns;
    if (!boundary) {
        for (size_t m = 0; m < stages; m++)
            jump[m] += system->flux[own][m];
        memcpy(trace, system->flux[own], sizeof system->flux[own]);
        return;
    }
    const double *condition = system->condition[LEFT][slice->stage];
    for (size_t k = 0; k < system->unknowns; k++)
        row[k] *= -condition[TERM_Q] / system->pass->plan->problem->eps;
    jump[own] += condition[TERM_P];
    trace[own] = condition[TERM_P];
    trace[stages] = -condition[TERM_G];
}

static void condense_cell(System *system, size_t i)
{
    Pass *pass = system->pass;
    const Order *order = system->order;
    Trial *trial = &pass->trials.item[i];
    size_t unknowns = system->unknowns, stride = system->stride;
    memset(pass->matrix, 0, (unknowns + order->stages) * stride * sizeof(double));
    for (size_t k = order->stages * (order->n + 1); k < unknowns; k++)
        pass->matrix[k * stride + k] = 1;
    for (size_t stage = 1; stage <= order->stages; stage++) {
        Slice slice = slice_of(system, i, stage);
        add_cell_rows(system, &slice, &pass->cells.item[i]);
        add_left_row(system, &slice, i == 0);
        add_flux_row(system, &slice, RIGHT);
        if (stage == order->stages && system->which == MAIN) {
            memcpy(trial->a, slice.a, order->n * sizeof(double));
            for (Side side = LEFT; side <= RIGHT; side++)
                trial->outflow[side] = slice.out[side] - slice.in[side];
        }
    }
    pass->plan->kernels->condense(pass->matrix, unknowns, order->stages);
    for (size_t k = 0; k < unknowns + order->stages; k++)
        memcpy(k < unknowns ? pass->condensed.item + (i * unknowns + k) * PANEL : system->flux[k - unknowns],
               pass->matrix + k * stride + unknowns, PANEL * sizeof(double));
}

/* Leaves the last trace in `trace`, by stage, followed by 1 for this field. */
static void solve_right_end(const System *system, size_t field, double *trace)
{
    size_t stages = system->order->stages;
    double matrix[PANEL][2 * PANEL] = {{0}};
    for (size_t i = 0; i < PANEL; i++)
        matrix[i][i] = 1;
    for (size_t i = 0; i < stages; i++) {
        const double *condition = system->condition[RIGHT][i + 1];
        double weight = condition[TERM_Q] / system->pass->plan->problem->eps;
        for (size_t m = 0; m < stages; m++)
            matrix[i][m] = weight * system->flux[i][m] + (m == i ? condition[TERM_P] : 0);
        matrix[i][PANEL] = (field ? 0 : condition[TERM_G]) - weight * system->flux[i][stages + field];
    }
    system->pass->plan->kernels->condense(&matrix[0][0], PANEL, 0);
    for (size_t i = 0; i < stages; i++)
        trace[i] = matrix[i][PANEL];
    trace[stages + field] = 1;
}

static void substitute(const System *system, size_t field)
{
    const Pass *pass = system->pass;
    size_t n = system->order->n, stages = system->order->stages, which = (size_t)system->which + field;
    double trace[PANEL] = {0};
    solve_right_end(system, field, trace);
    memcpy(pass->trials.item[pass_cells(pass)].trace[which] + 1, trace, stages * sizeof(double));
    for (size_t i = pass_cells(pass); i-- > 0;) {
        Trial *trial = &pass->trials.item[i];
        const double *rows = pass->condensed.item + i * system->unknowns * PANEL;
        memcpy(trial->u[which][0], pass->cells.item[i].u[which], n * sizeof(double));
        for (size_t m = 0; m < stages; m++) {
            for (size_t j = 0; j < n; j++)
                trial->u[which][m + 1][j] = trace[m] - dot(rows + (m * n + j) * PANEL, trace, PANEL);
            trial->trace[which][m + 1] = trace[m] - dot(rows + (stages * n + m) * PANEL, trace, PANEL);
        }
        memcpy(trace, trial->trace[which] + 1, stages * sizeof(double));
    }
}

bool slab_solve(Pass *pass, int which, Error *error)
{
    const Order *order = &pass->plan->order[which];
    size_t cells = pass_cells(pass), unknowns = (order->stages * (order->n + 1) + PANEL - 1) / PANEL * PANEL;
    System system = {.pass = pass,
                     .order = order,
                     .which = which,
                     .fields = which == MAIN ? 1 : 2,
                     .unknowns = unknowns,
                     .stride = unknowns + PANEL,
                     .row_length = cells * (order->n + 2)};
    if (!pass->matrix &&
        !(pass->matrix = row_create((size_t)(MOST_UNKNOWNS + PANEL) * (MOST_UNKNOWNS + PANEL))))
        return error_no_memory(error);
    if (!sample_data(&system, error) || !list_reserve(&pass->condensed, cells * unknowns * PANEL, error))
        return false;
    for (size_t i = 0; i < cells; i++)
        condense_cell(&system, i);
    for (size_t field = 0; field < system.fields; field++)
        substitute(&system, field);
    return true;
}
