#include "schemes/adaptive/linear/tangent.h"

#include "schemes/adaptive/linear/form_simd.h"

#include <string.h>

/* Each lane of the unknowns meets the coefficients in the same lane, or all meet those in one. */
enum { SAME_LANE = LANE_COUNT };

#define COEFFICIENT(lanes) (lane == SAME_LANE ? PART(lanes) : vec_all((lanes)[lane]))

/* Sets the form, or adds to it. A flux that is the same all across the cell gives the rows nothing, so that
 * through the right vertex is taken off, and what is left is exactly 0 where the flow is even. */
INLINE void couple(const Coupling *coupling, size_t lane, size_t n, const Lanes *x, const Lanes *derived,
                   bool add, Form *form)
{
    const Form *by_value = &coupling->by_value;
    EACH_PART
    {
        Vec left = PART(x[n]), right = PART(x[n + 1]), zero = vec_all(0);
        Vec carried = COEFFICIENT(by_value->edge[TEST_VALUE][RIGHT]);
        for (size_t q = 0; q < n; q++) {
            Vec flux = COEFFICIENT(by_value->flux[q]), offset = PART(x[q]);
            PART(form->flux[q]) =
                (add ? PART(form->flux[q]) : zero) + flux * offset + (flux + carried) * right;
            PART(form->local[q]) =
                (add ? PART(form->local[q]) : zero) + COEFFICIENT(by_value->local[q]) * (offset + right);
        }
        for (Test test = TEST_VALUE; test < TESTS; test++) {
            Vec on_left = COEFFICIENT(by_value->edge[test][LEFT]),
                shift = test == TEST_VALUE ? carried : zero;
            PART(form->edge[test][LEFT]) =
                (add ? PART(form->edge[test][LEFT]) : zero) + on_left * left + (on_left + shift) * right +
                COEFFICIENT(coupling->by_mismatch[test][LEFT]) * (PART(derived[n + LEFT]) - left);
            PART(form->edge[test][RIGHT]) =
                (add ? PART(form->edge[test][RIGHT]) : zero) +
                (COEFFICIENT(by_value->edge[test][RIGHT]) - shift) * right +
                COEFFICIENT(coupling->by_mismatch[test][RIGHT]) * PART(derived[n + RIGHT]);
        }
    }
}

INLINE void add_slopes(const Form *by_slope, size_t lane, size_t n, const Lanes *derived, Form *form)
{
    for (size_t q = 0; q < n; q++)
        EACH_PART
        {
            PART(form->flux[q]) += COEFFICIENT(by_slope->flux[q]) * PART(derived[q]);
            PART(form->local[q]) += COEFFICIENT(by_slope->local[q]) * PART(derived[q]);
        }
    for (Test test = TEST_VALUE; test < TESTS; test++)
        for (Side side = LEFT; side <= RIGHT; side++)
            EACH_PART PART(form->edge[test][side]) +=
                COEFFICIENT(by_slope->edge[test][side]) * PART(derived[n + 2 + side]);
}

/* The columns are the products with the unit vectors, which are taken a Lanes at a time. */
static void matrix(const Tangent *tangent, size_t i, size_t species, size_t other, size_t lane,
                   PairMatrix result)
{
    const Order *order = tangent->order;
    size_t n = order->n;
    lane %= LANE_COUNT;
    for (size_t half = 0; half < 2; half++) {
        const Lanes *derived = order->unit_derived[half];
        Lanes rows[PADDED_NODES];
        Form form;
        couple(tangent_coupling(tangent, i, species, other), lane, n, order->unit[half], derived, false,
               &form);
        if (other == species)
            add_slopes(&tangent_transport(tangent, i, species)->by_slope, lane, n, derived, &form);
        else if (tangent->slopes[species] >> other & 1)
            add_slopes(tangent_by_slope(tangent, i, species, other), lane, n, derived, &form);
        form_test(order, &form, rows);
        for (size_t j = 0; j < n + 2; j++)
            EACH_PART PART(result[j] + half * LANE_COUNT) = PART(rows[j]);
    }
}

/* The derivative in theta at the stages. */
static inline void differentiate(const Order *order, const double *values, double *result)
{
    Vec sum[LANE_COUNT / LANES] = {0};
#pragma GCC unroll 8
    for (size_t m = 0; m < MOST_STAGES; m++)
        EACH_PART sum[part / LANES] += values[m] * PART(order->in_time[false][m + 1]);
    EACH_PART PART(result) = sum[part / LANES];
}

static inline void add_mass(const Order *order, const Lanes *mass, const Lanes *x, Form *form)
{
    Lanes shared, own;
    differentiate(order, x[order->n + 1], shared);
    for (size_t q = 0; q < order->n; q++) {
        differentiate(order, x[q], own);
        EACH_PART PART(form->local[q]) += PART(mass[q]) * (PART(own) + PART(shared));
    }
}

static void add_storing(const Order *order, const Storing *storing, const Lanes *x, Form *form)
{
    for (size_t q = 0; q < order->n; q++) {
        Lanes change, stored, of_change, of_stored;
        EACH_PART PART(stored) =
            PART(storing->by_value[q]) * (PART(change) = PART(x[q]) + PART(x[order->n + 1]));
        differentiate(order, change, of_change);
        differentiate(order, stored, of_stored);
        EACH_PART PART(form->local[q]) +=
            PART(storing->mass[q]) * PART(of_change) +
            order->space.weight[q] * PART(storing->volume) *
                (PART(of_stored) - PART(storing->by_value[q]) * PART(of_change));
    }
}

static void add_dragging(const Tangent *tangent, size_t i, Side side, const Lanes *displacement,
                         Lanes (*rows)[PADDED_NODES])
{
    const Share *follows = tangent->slab.vertex[i + side].follows;
    Lanes place = {0}, pace;
    for (const Share *share = follows; share <= follows + RIGHT; share++)
        EACH_PART PART(place) += share->fraction * PART(displacement[share->group]);
    differentiate(tangent->order, place, pace);
    for (size_t k = 0; k < tangent->slab.species; k++) {
        const Dragging *dragging = tangent_dragging(tangent, i, k, side);
        for (size_t j = 0; j < tangent->order->n + 2; j++)
            EACH_PART PART(rows[k][j]) +=
                PART(dragging->by_place[j]) * PART(place) + PART(dragging->by_pace[j]) * PART(pace);
    }
}

static void apply(const Tangent *tangent, size_t i, const Lanes *x, Lanes (*rows)[PADDED_NODES])
{
    const Order *order = tangent->order;
    size_t n = order->n, species = tangent->slab.species;
    Lanes derived[MOST_SPECIES][PADDED_NODES + 4];
    for (size_t k = 0; k < species; k++)
        derive(order, x + tangent_index(tangent, i, k), derived[k]);
    for (size_t k = 0; k < species; k++) {
        const Transport *transport = tangent_transport(tangent, i, k);
        const Lanes *own = x + tangent_index(tangent, i, k);
        Form form;
        couple(tangent_coupling(tangent, i, k, k), SAME_LANE, n, own, derived[k], false, &form);
        add_slopes(&transport->by_slope, SAME_LANE, n, derived[k], &form);
        add_mass(order, transport->mass, own, &form);
        for (SpeciesSet others = tangent->reads[k] & ~species_bit(k); others; others &= others - 1) {
            size_t l = species_first(others);
            const Coupling *coupling = tangent_coupling(tangent, i, k, l);
            const Lanes *other = x + tangent_index(tangent, i, l);
            if (tangent->carriers[k] >> l & 1)
                couple(coupling, SAME_LANE, n, other, derived[l], true, &form);
            else
                for (size_t q = 0; q < n; q++)
                    EACH_PART PART(form.local[q]) +=
                        PART(coupling->by_value.local[q]) * (PART(other[q]) + PART(other[n + 1]));
            if (tangent->slopes[k] >> l & 1)
                add_slopes(tangent_by_slope(tangent, i, k, l), SAME_LANE, n, derived[l], &form);
        }
        for (SpeciesSet stored = tangent->stores[k]; stored; stored &= stored - 1)
            add_storing(order, tangent_storing(tangent, i, k, species_first(stored)),
                        x + tangent_index(tangent, i, species_first(stored)), &form);
        form_test(order, &form, rows[k]);
    }
    for (Side side = LEFT; side <= RIGHT; side++)
        if (tangent_is_dragged(tangent, i + side))
            add_dragging(tangent, i, side, x + tangent_index(tangent, tangent->slab.cells, 0), rows);
}

const TangentKernels KERNEL(tangent_kernels) = {matrix, apply};
