/* The penalty and the upwinding of v are held fixed. They multiply the mismatch alone, and the same flux goes
 * into both cells, so Newton's steps still keep the mass. */
#include "schemes/adaptive/equation/couplings.h"

#include "schemes/adaptive/linear/form_simd.h"

#include <string.h>

/* The derivatives of what a point's terms are made of. */
typedef struct {
    Vec term[TERMS], g;
    Vec speed;    /* of the mesh */
    double width; /* of the cell */
} Change;

/* The rows of each term's derivative, by lane. They are NULL for a term that has none. */
typedef const double *Derivatives[TERMS][LANE_COUNT];

static inline Change change_at(Derivatives derivative, size_t part, size_t at, double factor)
{
    Change change = {.width = 0};
#pragma GCC unroll 8
    for (Term term = TERM_A; term < TERMS; term++)
        if (derivative[term][0])
            change.term[term] = factor * vec_gather(derivative[term] + part, at);
    return change;
}

static inline void change_node(const Slice *slice, size_t part, size_t q, const Change *change, Form *form)
{
    const Vec *d = change->term;
    const Lanes(*term)[MOST_NODES] = slice->term;
    Vec u = PART(slice->u[q]), slope = PART(slice->slope[q]), rate = PART(slice->change[q]),
        c = PART(term[TERM_C][q]), width = PART(slice->width), inverse = 1 / width;
    PART(form->local[q]) += slice->samples->order->space.weight[q] *
                            (width * (d[TERM_C] * rate + d[TERM_B] * u - d[TERM_F]) +
                             change->width * (c * rate + PART(term[TERM_B][q]) * u - PART(term[TERM_F][q])) +
                             (d[TERM_A] - d[TERM_C] * PART(slice->speed[q]) - c * change->speed) * slope);
    PART(form->flux[q]) +=
        (d[TERM_K] - PART(term[TERM_K][q]) * change->width * inverse) * slope * inverse - d[TERM_V] * u;
}

static inline void change_edge(const Slice *slice, size_t part, Side side, const Change *change,
                               Lanes terms[TESTS][2])
{
    const Edges *edge = &slice->edge[side];
    const Vec *d = change->term;
    double normal = outward(side);
    Vec mismatch = PART(edge->mismatch),
        carried = PART(edge->active) * mismatch *
                  (d[TERM_A] - d[TERM_C] * PART(edge->speed) - PART(edge->capacity) * change->speed),
        diffusion = (d[TERM_K] - PART(edge->diffusion) * change->width) / PART(slice->width),
        flux = normal * (PART(edge->leaves) * carried - diffusion * PART(edge->slope));
    PART(terms[TEST_VALUE][side]) += flux + normal * (d[TERM_V] * PART(edge->trace) - carried);
    PART(terms[TEST_SLOPE][side]) -= normal * diffusion * mismatch;
    PART(terms[TEST_TRACE][side]) += PART(edge->on_flux) * flux + PART(edge->by_a) * d[TERM_A] +
                                     PART(edge->by_v) * d[TERM_V] + PART(edge->by_k) * d[TERM_K] +
                                     PART(edge->by_g) * change->g;
}

/* At an end, a and c are those of the mean of the trace and the cell's own u; the rest are the trace's. */
static void couple_edge(const Slice *slice, Side side, size_t other, Derivatives derivative,
                        Coupling *coupling)
{
    const Samples *samples = slice->samples;
    size_t slot = nonlinear_slot(
        samples->equation->problem->species[slice->species].end[side].part[PART_G].full, other);
    Lanes by_g = {0};
    for (size_t lane = 0; slot && lane < LANE_COUNT; lane++)
        by_g[lane] = samples->part[slice->stage[lane]][slice->species][side][PART_G + slot];
    EACH_PART
    {
        Change at_trace = change_at(derivative, part, samples_end(samples, slice->cell, side), 1);
        Change at_mean = {
            .term = {[TERM_A] = at_trace.term[TERM_A] / 2, [TERM_C] = at_trace.term[TERM_C] / 2}};
        at_trace.g = PART(by_g);
        change_edge(slice, part, side, &at_trace, coupling->by_value.edge);
        change_edge(slice, part, side, &at_mean, coupling->by_mismatch);
    }
}

/* Most species act on each other through b and f alone. */
static void couple_reaction(const Slice *slice, Derivatives derivative, bool add, Lanes *local)
{
    const Order *order = slice->samples->order;
    for (size_t q = 0; q < order->n; q++)
        EACH_PART
        {
            size_t at = slice->cell * order->n + q;
            Vec rate = derivative[TERM_F][0] ? -vec_gather(derivative[TERM_F] + part, at) : vec_all(0);
            if (derivative[TERM_B][0])
                rate += vec_gather(derivative[TERM_B] + part, at) * PART(slice->u[q]);
            PART(local[q]) =
                (add ? PART(local[q]) : vec_all(0)) + order->space.weight[q] * PART(slice->width) * rate;
        }
}

static void couple_species(const Slice *slice, size_t other, Coupling *coupling)
{
    const Samples *samples = slice->samples;
    size_t n = samples->order->n;
    Derivatives derivative;
    for (Term term = TERM_A; term < TERMS; term++) {
        size_t slot =
            nonlinear_slot(samples->equation->problem->species[slice->species].term[term].full, other);
        derivative[term][0] = NULL;
        for (size_t lane = 0; slot && lane < LANE_COUNT; lane++)
            derivative[term][lane] =
                samples->row[slice->stage[lane]][slice->species][term] + slot * samples->row_length;
    }
    if (!(samples->equation->carriers[slice->species] >> other & 1)) {
        couple_reaction(slice, derivative, other == slice->species, coupling->by_value.local);
        return;
    }
    if (other != slice->species)
        memset(coupling, 0, sizeof *coupling);
    EACH_PART for (size_t q = 0; q < n; q++)
    {
        Change change = change_at(derivative, part, slice->cell * n + q, 1);
        change_node(slice, part, q, &change, &coupling->by_value);
    }
    derivative[TERM_B][0] = derivative[TERM_F][0] = NULL;
    for (Side side = LEFT; side <= RIGHT; side++)
        couple_edge(slice, side, other, derivative, coupling);
}

/* What a change in the place of one vertex does, and one in its speed. */
static void drag(const Slice *slice, Side vertex, Dragging *dragging)
{
    const Samples *samples = slice->samples;
    const Order *order = samples->order;
    Derivatives gradient;
    for (Term term = TERM_A; term < TERMS; term++)
        for (size_t lane = 0; lane < LANE_COUNT; lane++)
            gradient[term][lane] = samples->gradient[slice->stage[lane]][slice->species][term];
    Form by_place = {0}, by_pace = {0};
    EACH_PART
    {
        for (size_t q = 0; q < order->n; q++) {
            double share = vertex == RIGHT ? order->space.node[q] : 1 - order->space.node[q];
            Change place = change_at(gradient, part, slice->cell * order->n + q, share);
            place.width = outward(vertex);
            change_node(slice, part, q, &place, &by_place);
            PART(by_pace.local[q]) = -order->space.weight[q] * share * PART(slice->inverse_rate) *
                                     PART(slice->term[TERM_C][q]) * PART(slice->slope[q]);
        }
        for (Side side = LEFT; side <= RIGHT; side++) {
            Change place = change_at(gradient, part, samples_end(samples, slice->cell, side), side == vertex);
            place.width = outward(vertex);
            change_edge(slice, part, side, &place, by_place.edge);
        }
        change_edge(slice, part, vertex, &(Change){.speed = PART(slice->inverse_rate)}, by_pace.edge);
    }
    form_test(order, &by_place, dragging->by_place);
    form_test(order, &by_pace, dragging->by_pace);
}

static void add(const Slice *slice, const Tangent *tangent)
{
    for (size_t other = 0; other < tangent->slab.species; other++)
        if (slice->samples->equation->reads[slice->species] >> other & 1)
            couple_species(slice, other, tangent_coupling(tangent, slice->cell, slice->species, other));
    for (Side vertex = LEFT; vertex <= RIGHT; vertex++)
        if (tangent_is_dragged(tangent, slice->cell + vertex))
            drag(slice, vertex, tangent_dragging(tangent, slice->cell, slice->species, vertex));
}

const CouplingKernels KERNEL(coupling_kernels) = {add};
