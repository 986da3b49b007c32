#include "schemes/adaptive/equation/slice.h"

#include "schemes/adaptive/equation/traces.h"
#include "schemes/adaptive/linear/form_simd.h"

#include <string.h>

static void start(Slice *slice, const Samples *samples)
{
    const Order *order = samples->order;
    slice->samples = samples;
    memset(slice->edge, 0, sizeof slice->edge);
    for (size_t lane = 0; lane < LANE_COUNT; lane++) {
        size_t stage = slice->stage[lane] = size_min(lane + 1, order->stages);
        slice->inverse_rate[lane] = samples_inverse_rate(samples, stage);
        slice->carried[lane] = 0;
    }
}

static void take_terms(Slice *slice)
{
    size_t n = slice->samples->order->n, first = slice->cell * n;
    for (Term term = TERM_A; term < (Term)LINEAR_TERMS; term++) {
        const double *rows[LANE_COUNT];
        for (size_t lane = 0; lane < LANE_COUNT; lane++)
            rows[lane] = slice->samples->of[slice->stage[lane]][slice->species].term[term] + first;
        if (rows[0] == rows[LANE_COUNT - 1])
            for (size_t j = 0; j < n; j++)
                EACH_PART PART(slice->term[term][j]) = vec_all(rows[0][j]);
        else
            for (size_t j = 0; j < n; j++)
                EACH_PART PART(slice->term[term][j]) = vec_gather(rows + part, j);
    }
}

static void take_solution(Slice *slice, const Stages *own, const Stages *next)
{
    const Samples *samples = slice->samples;
    const Order *order = samples->order;
    const Lanes *in_time = order->in_time[cell_is_newborn(&samples->slab.cell[slice->cell])];
    const double *rows[LANE_COUNT];
    Lanes trace, speed[2];
    for (size_t lane = 0; lane < LANE_COUNT; lane++) {
        const Shape *shape = samples_shape(samples, slice->stage[lane], slice->cell);
        rows[lane] = own->u[slice->stage[lane]];
        trace[lane] = next->trace[slice->stage[lane]];
        slice->width[lane] = shape->width;
        speed[LEFT][lane] = shape[LEFT].speed;
        speed[RIGHT][lane] = shape[RIGHT].speed;
        slice->conserved.spread[lane] = shape[RIGHT].speed - shape[LEFT].speed;
    }
    for (size_t j = 0; j < order->n; j++) {
        Vec u[LANE_COUNT / LANES], change[LANE_COUNT / LANES] = {0};
        EACH_PART u[part / LANES] = vec_gather(rows + part, j);
        for (size_t m = 0; m <= order->stages; m++)
            EACH_PART change[part / LANES] += PART(in_time[m]) * (own->u[m][j] - u[part / LANES]);
        EACH_PART
        {
            PART(slice->u[j]) = u[part / LANES];
            PART(slice->offset[j]) = u[part / LANES] - PART(trace);
            PART(slice->change[j]) = PART(slice->inverse_rate) * change[part / LANES];
            PART(slice->speed[j]) =
                PART(speed[LEFT]) + order->space.node[j] * (PART(speed[RIGHT]) - PART(speed[LEFT]));
        }
    }
    derive(order, slice->offset, slice->slope);
}

static inline void take_edge(Slice *slice, const Stages *own, size_t stage, Side side, Edge *edge)
{
    const Samples *samples = slice->samples;
    size_t n = samples->order->n, lane = stage - 1, species = samples->slab.species;
    *edge = edge_at(samples, slice->cell, slice->species, stage, side);
    edge->trace = own[side * species].trace[stage];
    edge->mismatch = slice->slope[n + side][lane] - (edge->trace - own[species].trace[stage]);
    edge->slope = slice->slope[n + 2 + side][lane];
    edge->flux = edge->tie * edge->mismatch - outward(side) * edge->diffusion * edge->slope;
    TraceRow row = traces_formula(samples, slice->cell, slice->species, stage, side, edge);
    Edges *lanes = &slice->edge[side];
    lanes->a[lane] = edge->a;
    lanes->v[lane] = edge->v;
    lanes->diffusion[lane] = edge->diffusion;
    lanes->relative[lane] = edge->relative;
    lanes->tie[lane] = edge->tie;
    lanes->trace[lane] = edge->trace;
    lanes->mismatch[lane] = edge->mismatch;
    lanes->flux[lane] = edge->flux;
    lanes->on_flux[lane] = row.on_flux;
    lanes->on_mismatch[lane] = row.on_mismatch;
    lanes->on_trace[lane] = row.on_trace;
    lanes->residual[lane] = (long double)row.on_flux * edge->flux + row.on_mismatch * edge->mismatch +
                            (long double)row.on_trace * edge->trace + row.constant +
                            (long double)row.on_carried * edge->carried;
    if (!samples->equation->coupled)
        return;
    lanes->capacity[lane] = edge->c;
    lanes->on_carried[lane] = row.on_carried;
    lanes->slope[lane] = edge->slope;
    lanes->speed[lane] = samples_shape(samples, stage, slice->cell + side)->speed;
    lanes->active[lane] = !edge->idle;
    lanes->leaves[lane] = edge->outflow > 0;
    lanes->by_a[lane] = row.by_a;
    lanes->by_v[lane] = row.by_v;
    lanes->by_k[lane] = row.by_k;
    lanes->by_g[lane] = row.by_g;
}

static void gather_rows(const Slice *slice, Term term, const double *rows[LANE_COUNT])
{
    for (size_t lane = 0; lane < LANE_COUNT; lane++)
        rows[lane] = slice->samples->of[slice->stage[lane]][slice->species].term[term];
}

/* On a moving mesh, a storage m is carried past the nodes at the mesh's speed. So with the width h, its terms
 * are
 *
 *     (h m)_t + (flux - speed m)_x,
 *
 * in weak form, with m the polynomial through its values at the nodes. Whatever m does between two values of
 * u, its differences then hold all of it. m is taken less its value at the right vertex, which leaves the
 * rows as they are. */
static void take_conserved(Slice *slice)
{
    const Samples *samples = slice->samples;
    const Order *order = samples->order;
    const Lanes *in_time = order->in_time[cell_is_newborn(&samples->slab.cell[slice->cell])];
    const double *stored[LANE_COUNT], *flux[LANE_COUNT];
    bool storing = samples->equation->storing >> slice->species & 1;
    size_t right = samples_end(samples, slice->cell, RIGHT), first = slice->cell * order->n;
    Conserved *own = &slice->conserved;
    gather_rows(slice, TERM_STORAGE, stored);
    gather_rows(slice, TERM_FLUX, flux);
    EACH_PART
    {
        Vec base = vec_gather(stored + part, right), through = vec_gather(flux + part, right),
            spread = PART(own->spread);
        for (size_t j = 0; j < order->n; j++) {
            Vec m = vec_gather(stored + part, first + j), change = vec_all(0);
            for (size_t k = 0; storing && k <= order->stages; k++)
                change +=
                    PART(in_time[k]) * (samples->of[k][slice->species].term[TERM_STORAGE][first + j] - m);
            PART(own->stored[j]) = m - base;
            PART(own->change[j]) = PART(slice->inverse_rate) * change;
            PART(own->local[j]) = PART(slice->width) * PART(own->change[j]) + spread * (m - base);
            PART(own->flux[j]) =
                vec_gather(flux + part, first + j) - through - PART(slice->speed[j]) * (m - base);
        }
        PART(own->base) = base;
        PART(own->at_left) = vec_gather(stored + part, right - 1) - base;
        PART(own->entering) =
            vec_gather(flux + part, right - 1) - through - PART(slice->edge[LEFT].speed) * PART(own->at_left);
    }
}

static void take(Slice *slice, const Stages *state, size_t cell, size_t species)
{
    const Slab *slab = &slice->samples->slab;
    const Stages *own = &state[cell * slab->species + species];
    slice->cell = cell;
    slice->species = species;
    take_terms(slice);
    take_solution(slice, own, own + slab->species);
    for (size_t stage = 1; stage <= slice->samples->order->stages; stage++) {
        Edge left, right;
        take_edge(slice, own, stage, LEFT, &left);
        take_edge(slice, own, stage, RIGHT, &right);
        long double carried = (long double)right.relative * ((long double)right.trace - left.trace) +
                              ((long double)right.v * right.trace - (long double)left.v * left.trace);
        slice->carried[stage - 1] = (double)(carried + ((long double)left.flux + right.flux));
        slice->cut_off = slab->vertex[cell].closes && left.penalised == 0 && right.penalised == 0 &&
                         left.outflow >= 0 && right.outflow >= 0;
    }
    slice->conserves = slice->samples->equation->conserving >> species & 1;
    if (slice->conserves)
        take_conserved(slice);
}

const SliceKernels KERNEL(slice_kernels) = {start, take};
