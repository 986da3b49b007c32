/* The penalty and the upwinding of v are held fixed. They multiply the mismatch alone, and the same flux goes
 * into both cells, so Newton's steps still keep the mass. */
#include "schemes/adaptive/equation/couplings.h"

#include "schemes/adaptive/linear/form_simd.h"

#include <string.h>

/* The derivatives of what a point's terms are made of. */
typedef struct {
    Vec term[TERMS], g;
    Vec speed, spread; /* of the mesh, and the rate at which the cell widens */
    double width;      /* of the cell */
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
    if (!slice->conserves)
        return;
    const Conserved *own = &slice->conserved;
    PART(form->local[q]) += slice->samples->order->space.weight[q] *
                            (PART(own->spread) * d[TERM_STORAGE] + change->spread * PART(own->stored[q]) +
                             change->width * PART(own->change[q]));
    PART(form->flux[q]) +=
        PART(slice->speed[q]) * d[TERM_STORAGE] + change->speed * PART(own->stored[q]) - d[TERM_FLUX];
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
    if (!slice->conserves)
        return;
    Vec stored = side == LEFT ? PART(slice->conserved.at_left) : vec_all(0),
        outward_flux = normal * (d[TERM_FLUX] - PART(edge->speed) * d[TERM_STORAGE] - change->speed * stored);
    PART(terms[TEST_VALUE][side]) += outward_flux;
    PART(terms[TEST_TRACE][side]) +=
        PART(edge->on_carried) * (outward_flux - normal * change->speed * PART(slice->conserved.base));
}

/* The derivative of a condition's g in one input. */
static void find_by_g(const Slice *slice, Side side, size_t input, Lanes by_g)
{
    size_t slot = nonlinear_slot(slice->samples->equation->dependents[slice->species].end[side].full, input);
    for (size_t lane = 0; lane < LANE_COUNT; lane++)
        by_g[lane] = slot ? slice->samples->of[slice->stage[lane]][slice->species].by_g[side][slot] : 0;
}

/* At an end, each term is given the trace, with some share of the cell's own u. */
static void couple_edge(const Slice *slice, Side side, size_t other, Derivatives derivative,
                        Coupling *coupling)
{
    const Samples *samples = slice->samples;
    Lanes by_g, by_slope, share[2];
    find_by_g(slice, side, other, by_g);
    find_by_g(slice, side, SLOPE_INPUTS + other, by_slope);
    for (size_t lane = 0; lane < LANE_COUNT; lane++)
        for (size_t kind = 0; kind < 2; kind++)
            share[kind][lane] = samples->own_share[slice->stage[lane]][kind][2 * slice->cell + side];
    EACH_PART
    {
        Change at_trace = change_at(derivative, part, samples_end(samples, slice->cell, side), 1),
               at_own = at_trace;
        for (Term term = TERM_A; term < TERMS; term++)
            at_own.term[term] *= PART(share[term != TERM_A && term != TERM_C]);
        at_trace.g = PART(by_g);
        at_own.g = -outward(side) * samples->order->penalty * PART(by_slope) / PART(slice->width);
        change_edge(slice, part, side, &at_trace, coupling->by_value.edge);
        change_edge(slice, part, side, &at_own, coupling->by_mismatch);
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

static void find_derivatives(const Slice *slice, size_t input, Derivatives derivative)
{
    for (Term term = TERM_A; term < TERMS; term++) {
        derivative[term][0] = samples_derivative(slice->samples, 1, slice->species, term, input);
        for (size_t lane = 1; derivative[term][0] && lane < LANE_COUNT; lane++)
            derivative[term][lane] =
                samples_derivative(slice->samples, slice->stage[lane], slice->species, term, input);
    }
}

/* Adds the derivatives in a species' slope in the unit cell. */
static void couple_slope(const Slice *slice, size_t other, Form *form)
{
    const Samples *samples = slice->samples;
    Derivatives derivative;
    Lanes by_g[2];
    find_derivatives(slice, SLOPE_INPUTS + other, derivative);
    for (Side side = LEFT; side <= RIGHT; side++)
        find_by_g(slice, side, SLOPE_INPUTS + other, by_g[side]);
    EACH_PART for (size_t q = 0; q < samples->order->n + 2; q++)
    {
        bool node = q < samples->order->n;
        Side side = q > samples->order->n ? RIGHT : LEFT;
        Change change = change_at(
            derivative, part,
            node ? slice->cell * samples->order->n + q : samples_end(samples, slice->cell, side), 1);
        for (Term term = TERM_A; term < TERMS; term++)
            change.term[term] /= PART(slice->width);
        change.g = PART(by_g[side]) / PART(slice->width);
        if (node)
            change_node(slice, part, q, &change, form);
        else
            change_edge(slice, part, side, &change, form->edge);
    }
}

static void couple_storage(const Slice *slice, Derivatives derivative, Storing *storing)
{
    const Order *order = slice->samples->order;
    EACH_PART
    {
        Vec volume = PART(storing->volume) = PART(slice->width) * PART(slice->inverse_rate);
        for (size_t q = 0; q < order->n; q++) {
            PART(storing->by_value[q]) =
                vec_gather(derivative[TERM_STORAGE] + part, slice->cell * order->n + q);
            PART(storing->mass[q]) = order->space.weight[q] * volume * PART(storing->by_value[q]);
        }
    }
}

static void couple_species(const Slice *slice, const Tangent *tangent, size_t other)
{
    const Samples *samples = slice->samples;
    size_t n = samples->order->n;
    Coupling *coupling = tangent_coupling(tangent, slice->cell, slice->species, other);
    Derivatives derivative;
    find_derivatives(slice, other, derivative);
    if (tangent->stores[slice->species] >> other & 1)
        couple_storage(slice, derivative, tangent_storing(tangent, slice->cell, slice->species, other));
    if (tangent->slopes[slice->species] >> other & 1)
        couple_slope(slice, other,
                     memset(tangent_by_slope(tangent, slice->cell, slice->species, other), 0, sizeof(Form)));
    else if (samples->equation->slopes[slice->species] >> other & 1)
        couple_slope(slice, other, &tangent_transport(tangent, slice->cell, other)->by_slope);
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

/* What a change in the place of one vertex does to the terms at a point, which moves by a share of that. */
static inline Change change_by_place(Derivatives gradient, Derivatives stretch, size_t part, size_t at,
                                     Side vertex, double share)
{
    Change change = change_at(gradient, part, at, share);
    change.width = outward(vertex);
    for (Term term = TERM_A; term < TERMS; term++)
        if (stretch[term][0])
            change.term[term] += outward(vertex) * vec_gather(stretch[term] + part, at);
    return change;
}

/* What a change in the place of one vertex does, and one in its speed. */
static void drag(const Slice *slice, Side vertex, Dragging *dragging)
{
    const Samples *samples = slice->samples;
    const Order *order = samples->order;
    Derivatives gradient, stretch;
    for (Term term = TERM_A; term < TERMS; term++)
        for (size_t lane = 0; lane < LANE_COUNT; lane++) {
            gradient[term][lane] = samples->of[slice->stage[lane]][slice->species].gradient[term];
            stretch[term][lane] = samples->of[slice->stage[lane]][slice->species].stretch[term];
        }
    Lanes g_stretch[2];
    for (size_t k = 0; k < (size_t)2 * LANE_COUNT; k++)
        g_stretch[k % 2][k / 2] = samples->of[slice->stage[k / 2]][slice->species].g_stretch[k % 2];
    Form by_place = {0}, by_pace = {0};
    EACH_PART
    {
        Vec rate = PART(slice->inverse_rate);
        for (size_t q = 0; q < order->n; q++) {
            double share = vertex == RIGHT ? order->space.node[q] : 1 - order->space.node[q];
            Change place =
                change_by_place(gradient, stretch, part, slice->cell * order->n + q, vertex, share);
            change_node(slice, part, q, &place, &by_place);
            change_node(slice, part, q, &(Change){.speed = share * rate, .spread = outward(vertex) * rate},
                        &by_pace);
            PART(by_pace.local[q]) +=
                order->space.weight[q] * PART(slice->width) * rate * place.term[TERM_STORAGE];
        }
        for (Side side = LEFT; side <= RIGHT; side++) {
            Change place = change_by_place(gradient, stretch, part, samples_end(samples, slice->cell, side),
                                           vertex, side == vertex);
            place.g = outward(vertex) * PART(g_stretch[side]);
            change_edge(slice, part, side, &place, by_place.edge);
        }
        change_edge(slice, part, vertex, &(Change){.speed = rate}, by_pace.edge);
    }
    form_test(order, &by_place, dragging->by_place);
    form_test(order, &by_pace, dragging->by_pace);
}

static void add(const Slice *slice, const Tangent *tangent)
{
    for (SpeciesSet others = slice->samples->equation->reads[slice->species]; others; others &= others - 1)
        couple_species(slice, tangent, species_first(others));
    for (Side vertex = LEFT; vertex <= RIGHT; vertex++)
        if (tangent_is_dragged(tangent, slice->cell + vertex))
            drag(slice, vertex, tangent_dragging(tangent, slice->cell, slice->species, vertex));
}

const CouplingKernels KERNEL(coupling_kernels) = {add};
