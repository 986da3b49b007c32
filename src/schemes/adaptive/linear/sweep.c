/* On a periodic domain the first traces are parameters, with columns of their own, and the last traces equal
 * them. Their equation is put together once every other trace is known in terms of them. The displacements of
 * the groups are parameters too. */
#include "schemes/adaptive/linear/sweep.h"

#include "numerics/linear.h"

#include <stdlib.h>
#include <string.h>

static size_t whole_panels(size_t count) { return (count + PANEL - 1) / PANEL * PANEL; }

static bool lay_out(Sweep *sweep, const Tangent *tangent, Error *error)
{
    const Order *order = tangent->order;
    Block *block = &sweep->block;
    size_t traces = order->stages * tangent->slab.species,
           displacements = tangent->slab.groups * order->stages;
    sweep->tangent = tangent;
    block->traces = traces;
    block->unknowns = whole_panels(traces * (order->n + 1));
    block->first_displacement = tangent->periodic ? 2 * traces + LOADS : traces + tangent->loads;
    block->columns = whole_panels(block->first_displacement + displacements);
    return scratch_reserve(&block->matrix,
                           (block->unknowns + whole_panels(2 * traces)) * (block->unknowns + block->columns),
                           error) &&
           list_reserve(&sweep->condensed, tangent->slab.cells * block->unknowns * block->columns, error) &&
           list_reserve(&sweep->relation, 2 * traces * block->columns, error) &&
           list_reserve(&sweep->small, (traces + displacements) * (traces + displacements + 1), error) &&
           list_reserve(&sweep->weights, block->columns + traces, error);
}

/* Completes the rows of the left traces with what the cells before have left. */
static void join_left(const Sweep *sweep, size_t i)
{
    const Block *block = &sweep->block;
    size_t n = sweep->tangent->order->n;
    for (size_t trace = 0; trace < block->traces; trace++) {
        double *row = block_row(block, trace * (n + 1) + n), *shift = row + block->unknowns;
        const double *before = sweep->relation.item + trace * block->columns;
        if (i == 0 && sweep->tangent->periodic) {
            row[trace * (n + 1) + n] = shift[trace] = 1;
            shift[block->traces + LOADS + trace] = -1;
        }
        for (size_t k = 0; i > 0 && k < block->traces; k++)
            row[k * (n + 1) + n] += before[k];
        for (size_t k = 0; i > 0 && k < block->columns; k++)
            shift[k] += before[k];
    }
}

bool sweep_condense(Sweep *sweep, const Tangent *tangent, Error *error)
{
    if (!lay_out(sweep, tangent, error))
        return false;
    const Block *block = &sweep->block;
    size_t unknowns = block->unknowns, columns = block->columns;
    const DenseKernels *kernels = tangent->slab.method->kernels;
    bool sparse = tangent->slab.species > 1;
    /* A stage meets the others only node by node. Taking the first two together saves the most work. */
    size_t early = tangent->order->stages > 2 ? 2 * (tangent->order->n + 1) / PANEL * PANEL : 0;
    for (size_t i = 0; i < tangent->slab.cells; i++) {
        size_t extra = (i == 0 && tangent->periodic ? 2 : 1) * block->traces;
        memset(block->matrix.item, 0,
               (unknowns + (sparse ? whole_panels(extra) : extra)) * (unknowns + columns) * sizeof(double));
        for (size_t k = block->traces * (tangent->order->n + 1); k < unknowns; k++)
            block_row(block, k)[k] = 1;
        block_fill(block, tangent, i);
        join_left(sweep, i);
        if (sparse)
            kernels->condense_sparse(block->matrix.item, unknowns, columns, extra);
        else
            kernels->condense(block->matrix.item, unknowns, columns, extra, early);
        for (size_t k = 0; k < unknowns + extra; k++)
            memcpy(k < unknowns ? sweep->condensed.item + (i * unknowns + k) * columns
                                : sweep->relation.item + (k - unknowns) * columns,
                   block_row(block, k) + unknowns, columns * sizeof(double));
    }
    return true;
}

/* Unknown j of cell i, for the species and stage of one trace, with the present weights. */
static double unknown_at(const Sweep *sweep, size_t i, size_t trace, size_t j)
{
    const Block *block = &sweep->block;
    const double *row = sweep->condensed.item +
                        (i * block->unknowns + trace * (sweep->tangent->order->n + 1) + j) * block->columns;
    return -sweep->tangent->slab.method->kernels->dot(row, sweep->weights.item, block->columns);
}

/* Turns the weights of cell i, which begin with its right traces, into those of the cell before. */
static void step_left(const Sweep *sweep, size_t i)
{
    double *weights = sweep->weights.item, *left = weights + sweep->block.columns;
    for (size_t k = 0; k < sweep->block.traces; k++)
        left[k] = weights[k] + unknown_at(sweep, i, k, sweep->tangent->order->n);
    memcpy(weights, left, sweep->block.traces * sizeof *left);
}

/* Sets one of the last traces, or past them one of the displacements. */
static void set_parameter(const Sweep *sweep, size_t k, double value)
{
    size_t traces = sweep->block.traces;
    sweep->weights.item[k < traces ? k : sweep->block.first_displacement + k - traces] = value;
    if (sweep->tangent->periodic && k < traces)
        sweep->weights.item[traces + LOADS + k] = value;
}

static void select_load(const Sweep *sweep, Load load, double weight)
{
    memset(sweep->weights.item, 0, sweep->block.columns * sizeof(double));
    sweep->weights.item[sweep->block.traces + load] = weight;
}

/* Adds what the present weights give to the equations of the parameters, each `stride` after the one before.
 */
static void add_equations(const Sweep *sweep, double *column, size_t stride)
{
    const Tangent *tangent = sweep->tangent;
    const double *weights = sweep->weights.item;
    size_t traces = sweep->block.traces, columns = sweep->block.columns, i = tangent->slab.cells - 1,
           n = tangent->order->n, stages = tangent->order->stages;
    for (size_t row = 0; row < traces; row++)
        column[row * stride] += dot(sweep->relation.item + row * columns, weights, columns);
    for (const Tie *tie = tangent->ties.item; tie < tangent->ties.item + tangent->ties.count; tie++) {
        for (; i > tie->cell; i--)
            step_left(sweep, i);
        for (size_t lane = 0, trace = tie->species * stages; lane < stages; lane++, trace++)
            column[(traces + tie->row * stages + lane) * stride] +=
                tie->weight[lane] *
                (weights[trace] + (tie->j <= n ? unknown_at(sweep, i, trace, tie->j) : 0));
    }
    for (const Link *link = tangent->links.item; link < tangent->links.item + tangent->links.count; link++) {
        const double *own = weights + sweep->block.first_displacement + link->column * stages;
        for (size_t lane = 0; lane < stages; lane++) {
            double *entry = &column[(traces + link->row * stages + lane) * stride];
            *entry += link->by_value[lane] * own[lane];
            for (size_t m = 0; m < stages; m++)
                *entry += link->by_pace[lane] * tangent->order->in_time[false][m + 1][lane] * own[m];
        }
    }
    for (; tangent->periodic && i > 0; i--)
        step_left(sweep, i);
    for (size_t row = 0; tangent->periodic && row < traces; row++)
        column[row * stride] += dot(sweep->relation.item + (traces + row) * columns, weights, columns);
}

/* Leaves the weights of the last cell, and gives the displacements. */
static void solve_parameters(const Sweep *sweep, Load load, Lanes *displacements)
{
    const Tangent *tangent = sweep->tangent;
    const Lanes *moved = tangent->load[load].item + tangent_index(tangent, tangent->slab.cells, 0);
    size_t traces = sweep->block.traces, stages = tangent->order->stages,
           count = traces + tangent->slab.groups * stages;
    double *small = sweep->small.item;
    memset(small, 0, count * (count + 1) * sizeof *small);
    for (size_t k = 0; k <= count; k++) {
        select_load(sweep, load, k == count);
        if (k < count)
            set_parameter(sweep, k, 1);
        add_equations(sweep, small + k, count + 1);
    }
    for (size_t group = 0, k = traces; group < tangent->slab.groups; group++)
        for (size_t lane = 0; lane < stages; lane++, k++)
            small[k * (count + 1) + count] += moved[group][lane];
    linear_solve(small, count, count + 1);
    select_load(sweep, load, 1);
    for (size_t k = 0; k < count; k++)
        set_parameter(sweep, k, -small[k * (count + 1) + count]);
    for (size_t group = 0; group < tangent->slab.groups; group++)
        memcpy(displacements[group], sweep->weights.item + sweep->block.first_displacement + group * stages,
               stages * sizeof(double));
}

void sweep_substitute(const Sweep *sweep, Load load, Lanes *x)
{
    const Tangent *tangent = sweep->tangent;
    size_t n = tangent->order->n, stages = tangent->order->stages;
    memset(x, 0, tangent->length * sizeof *x);
    solve_parameters(sweep, load, x + tangent_index(tangent, tangent->slab.cells, 0));
    for (size_t i = tangent->slab.cells; i-- > 0; step_left(sweep, i))
        for (size_t species = 0, trace = 0; species < tangent->slab.species; species++)
            for (size_t lane = 0; lane < stages; lane++, trace++) {
                Lanes *own = x + tangent_index(tangent, i, species);
                for (size_t j = 0; j <= n; j++)
                    own[j][lane] = unknown_at(sweep, i, trace, j);
                own[n + RIGHT][lane] = sweep->weights.item[trace];
            }
}

void sweep_free(Sweep *sweep)
{
    free(sweep->block.matrix.item);
    free(sweep->condensed.item);
    free(sweep->relation.item);
    free(sweep->small.item);
    free(sweep->weights.item);
}
