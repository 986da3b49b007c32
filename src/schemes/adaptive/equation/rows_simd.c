#include "schemes/adaptive/equation/rows.h"

#include "schemes/adaptive/equation/couplings.h"
#include "schemes/adaptive/linear/form_simd.h"

#include <string.h>

static void add_conserved(const Slice *slice, Form *form, Lanes balance)
{
    const Rule *rule = &slice->samples->order->space;
    const Conserved *own = &slice->conserved;
    EACH_PART
    {
        for (size_t j = 0; j < rule->n; j++) {
            PART(form->local[j]) += rule->weight[j] * PART(own->local[j]);
            PART(form->flux[j]) -= PART(own->flux[j]);
            PART(balance) += rule->weight[j] * PART(own->local[j]);
        }
        PART(form->edge[TEST_VALUE][LEFT]) -= PART(own->entering);
        PART(balance) -= PART(own->entering);
    }
}

/* The fluxes of v are taken less that through the right vertex. The sum of a cell's residuals is its mass
 * balance. That is formed from the fluxes through the two vertices, as the neighbours see them too, so that
 * rounding makes no mass however long the step. */
static void find_residuals(const Slice *slice, Lanes *residual)
{
    const Order *order = slice->samples->order;
    const Lanes(*term)[MOST_NODES] = slice->term;
    const Edges *left = &slice->edge[LEFT], *right = &slice->edge[RIGHT];
    Form form;
    Lanes balance, rows[PADDED_NODES];
    EACH_PART
    {
        Vec width = PART(slice->width), inverse = 1 / width, v = PART(right->v);
        Vec sum = (PART(left->relative) - PART(right->relative)) * PART(left->mismatch);
        for (size_t j = 0; j < order->n; j++) {
            Vec u = PART(slice->u[j]), slope = PART(slice->slope[j]), c = PART(term[TERM_C][j]);
            Vec source =
                    width * (c * PART(slice->change[j]) + PART(term[TERM_B][j]) * u - PART(term[TERM_F][j])),
                flow = PART(term[TERM_A][j]) - c * PART(slice->speed[j]);
            PART(form.local[j]) = order->space.weight[j] * (source + flow * slope);
            PART(form.flux[j]) = PART(term[TERM_K][j]) * slope * inverse -
                                 ((PART(term[TERM_V][j]) - v) * u + v * PART(slice->offset[j]));
            sum += order->space.weight[j] * (source + (flow - PART(right->relative)) * slope);
        }
        Vec carried_in =
            (PART(left->v) - v) * PART(left->trace) + v * (PART(left->trace) - PART(right->trace));
        PART(form.edge[TEST_VALUE][LEFT]) =
            PART(left->flux) - carried_in + PART(left->relative) * PART(left->mismatch);
        PART(form.edge[TEST_VALUE][RIGHT]) =
            PART(right->flux) - PART(right->relative) * PART(right->mismatch);
        PART(form.edge[TEST_SLOPE][LEFT]) = PART(left->diffusion) * PART(left->mismatch);
        PART(form.edge[TEST_SLOPE][RIGHT]) = -PART(right->diffusion) * PART(right->mismatch);
        PART(form.edge[TEST_TRACE][LEFT]) = PART(form.edge[TEST_TRACE][RIGHT]) = vec_all(0);
        PART(balance) = sum + PART(slice->carried);
    }
    if (slice->conserves)
        add_conserved(slice, &form, balance);
    form_test(order, &form, rows);
    EACH_PART
    {
        Vec total = vec_all(0);
        for (size_t j = 0; j < order->n; j++)
            total += PART(rows[j]);
        for (size_t j = 0; j < order->n; j++)
            PART(residual[j]) = PART(rows[j]) + order->space.weight[j] * (PART(balance) - total);
    }
}

/* The two cells' parts of a trace's residual nearly cancel, so they are added before they are rounded, and go
 * in the later cell's row. `waiting` holds the part of the cell before, and then that of the first if the
 * domain is periodic. */
static void set_trace_residuals(const Slice *slice, long double waiting[2][LANE_COUNT], Lanes *residual)
{
    const Samples *samples = slice->samples;
    bool seam = slice->cell == 0 && samples->equation->problem->periodic,
         last = slice->cell + 1 == samples->slab.cells;
    memset(residual, 0, 2 * sizeof *residual);
    for (size_t lane = 0; lane < samples->order->stages; lane++) {
        long double left = slice->edge[LEFT].residual[lane], right = slice->edge[RIGHT].residual[lane];
        if (slice->cell == 0)
            waiting[1][lane] = seam ? left : 0;
        if (!seam)
            residual[LEFT][lane] = (double)(slice->cell ? left + waiting[0][lane] : left);
        if (last)
            residual[RIGHT][lane] = (double)(right + waiting[1][lane]);
        waiting[0][lane] = right;
    }
}

/* In a steady problem, where it only sets the scale of the damping and of the test source. */
static Vec capacity_at(const Slice *slice, size_t part, size_t j)
{
    const Samples *samples = slice->samples;
    return (samples->equation->storing | samples->equation->instant) >> slice->species & 1
               ? vec_all(samples->area[1][slice->cell * samples->order->n + j] *
                         samples_usual_capacity(samples, slice->cell, slice->species))
               : vec_load(slice->term[TERM_C][j] + part);
}

/* The derivatives with the coefficients held fixed. */
static void linearise(const Slice *slice, double damping, Coupling *own, Transport *transport)
{
    const Order *order = slice->samples->order;
    const Lanes(*term)[MOST_NODES] = slice->term;
    Form *by_value = &own->by_value, *by_slope = &transport->by_slope;
    EACH_PART
    {
        Vec inverse = 1 / PART(slice->width);
        for (size_t j = 0; j < order->n; j++) {
            Vec volume = order->space.weight[j] * PART(slice->width), c = PART(term[TERM_C][j]);
            PART(transport->mass[j]) = volume * c * PART(slice->inverse_rate);
            PART(by_value->local[j]) = volume * PART(term[TERM_B][j]);
            if (damping > 0)
                PART(by_value->local[j]) += volume * damping * capacity_at(slice, part, j);
            PART(by_value->flux[j]) = -PART(term[TERM_V][j]);
            PART(by_slope->local[j]) =
                order->space.weight[j] * (PART(term[TERM_A][j]) - c * PART(slice->speed[j]));
            PART(by_slope->flux[j]) = PART(term[TERM_K][j]) * inverse;
        }
        for (Side side = LEFT; side <= RIGHT; side++) {
            const Edges *edge = &slice->edge[side];
            Vec inward = -outward(side) * PART(edge->diffusion);
            PART(by_value->edge[TEST_VALUE][side]) = outward(side) * PART(edge->v);
            PART(by_value->edge[TEST_SLOPE][side]) = PART(by_slope->edge[TEST_SLOPE][side]) = vec_all(0);
            PART(by_value->edge[TEST_TRACE][side]) = PART(edge->on_trace);
            PART(own->by_mismatch[TEST_VALUE][side]) = PART(edge->tie) - outward(side) * PART(edge->relative);
            PART(own->by_mismatch[TEST_SLOPE][side]) = PART(by_slope->edge[TEST_VALUE][side]) = inward;
            PART(own->by_mismatch[TEST_TRACE][side]) =
                PART(edge->on_flux) * PART(edge->tie) + PART(edge->on_mismatch);
            PART(by_slope->edge[TEST_TRACE][side]) = PART(edge->on_flux) * inward;
        }
    }
}

static double stored_shared(const Slice *slice, size_t j)
{
    const Samples *samples = slice->samples;
    double stored = 0;
    for (SpeciesSet others = samples->equation->stores[slice->species]; others; others &= others - 1)
        stored += samples_derivative_at(samples, 0, slice->species, TERM_STORAGE, species_first(others),
                                        slice->cell * samples->order->n + j) *
                  samples->slab.cell[slice->cell].u[species_first(others)][SHARED][j];
    return stored;
}

/* The error equation starts from SHARED. A steady one has a test source instead, which rises along the domain
 * so that no mode is orthogonal to it by symmetry. */
static void set_shared_load(const Slice *slice, const Transport *transport, Lanes *load)
{
    const Order *order = slice->samples->order;
    const Problem *problem = slice->samples->equation->problem;
    const Cell *cell = &slice->samples->slab.cell[slice->cell];
    const double *from_start = order->in_time[cell_is_newborn(cell)][0];
    for (size_t j = 0; j < order->n; j++)
        EACH_PART
        {
            Vec width = PART(slice->width);
            PART(load[j]) =
                problem->steady
                    ? -order->space.weight[j] * width * capacity_at(slice, part, j) *
                          (0.5 + (cell->left.high - problem->from + order->space.node[j] * width) /
                                     problem_length(problem))
                    : PART(from_start) * (PART(transport->mass[j]) * cell->u[slice->species][SHARED][j] +
                                          order->space.weight[j] * width * PART(slice->inverse_rate) *
                                              stored_shared(slice, j));
        }
    memset(load + order->n, 0, 2 * sizeof *load);
}

/* Where nothing fixes u at the last stage, it continues from the earlier ones. */
static void cut_off(const Slice *slice, const Stages *own, const Tangent *tangent)
{
    const Order *order = slice->samples->order;
    size_t first = tangent_index(tangent, slice->cell, slice->species), lane = order->stages - 1;
    tangent->cut_off.item[slice->cell] |= species_bit(slice->species);
    for (size_t j = 0; j < order->n; j++) {
        double *residual = &tangent->load[FOR_RESIDUAL].item[first + j][lane];
        *residual = tangent->load[FOR_SHARED].item[first + j][lane] = 0;
        for (size_t m = 1; m <= order->stages; m++)
            *residual += order->top[m] * (own->u[m][j] - own->u[0][j]);
    }
}

static void fill(const Samples *samples, const Stages *state, double damping, const Tangent *tangent)
{
    _Alignas(ROW_ALIGNMENT) Slice slice;
    long double waiting[MOST_SPECIES][2][LANE_COUNT];
    memset(waiting, 0, samples->slab.species * sizeof *waiting);
    KERNEL(slice_kernels).start(&slice, samples);
    for (size_t i = 0; i < samples->slab.cells; i++) {
        tangent->cut_off.item[i] = 0;
        for (size_t k = 0; k < samples->slab.species; k++) {
            size_t first = tangent_index(tangent, i, k);
            Lanes *residual = tangent->load[FOR_RESIDUAL].item + first;
            KERNEL(slice_kernels).take(&slice, state, i, k);
            set_trace_residuals(&slice, waiting[k], residual + samples->order->n);
            find_residuals(&slice, residual);
            linearise(&slice, damping, tangent_coupling(tangent, i, k, k), tangent_transport(tangent, i, k));
            if (samples->equation->coupled)
                KERNEL(coupling_kernels).add(&slice, tangent);
            if (tangent->loads > FOR_SHARED)
                set_shared_load(&slice, tangent_transport(tangent, i, k),
                                tangent->load[FOR_SHARED].item + first);
            if (slice.cut_off)
                cut_off(&slice, &state[i * samples->slab.species + k], tangent);
        }
    }
}

const RowKernels KERNEL(adaptive_row_kernels) = {fill};
