/* The cells are condensed from the left, as in the sweep. The displacements border that system. */
#include "schemes/adaptive/linear/modal.h"

#include "numerics/lanes_simd.h"
#include "numerics/quad_simd.h"

#include <string.h>

static const Quad ONE = {{1, 1, 1, 1}, {0}};

/* Adds a weight times the mean of a coefficient of one species' values at the nodes to another's rows. */
static void add_at_nodes(const Modal *modal, const Tangent *tangent, size_t species, size_t other,
                         const Lanes *coefficient, const Quad *weight, Quad *matrix)
{
    size_t n = tangent->order->n, right = modal_place(tangent->slab.species, n, other, n + RIGHT);
    for (size_t j = 0; j < n; j++) {
        size_t row = species * n + j;
        quad_add(&matrix[pattern_slot(modal->pattern, row, other * n + j)], coefficient[j][SPARE_LANE],
                 weight);
        quad_add(&matrix[pattern_slot(modal->pattern, row, right)], coefficient[j][SPARE_LANE], weight);
    }
}

static void set_pair(const Modal *modal, const Tangent *tangent, size_t i, size_t species, size_t other,
                     Quad *matrix)
{
    size_t n = tangent->order->n, count = tangent->slab.species;
    PairMatrix pair;
    KERNEL(tangent_kernels).matrix(tangent, i, species, other, SPARE_LANE, pair);
    for (size_t j = 0; j < n + 2; j++) {
        size_t row = modal_place(count, n, species, j);
        Quad *nodes = &matrix[pattern_slot(modal->pattern, row, other * n)];
        for (size_t k = 0; k < n; k++)
            RE(&nodes[k]) = pair[j][k] - (Four){0};
        for (size_t k = n; k < n + 2; k++)
            RE(&matrix[pattern_slot(modal->pattern, row, count * k + other)]) = pair[j][k] - (Four){0};
    }
}

/* The last cell eliminates its right traces too. */
static size_t pivots_in(const Tangent *tangent, size_t i)
{
    return tangent->slab.species * (tangent->order->n + 1 + (i + 1 == tangent->slab.cells));
}

static void factor_cell(const Modal *modal, const Tangent *tangent, size_t i)
{
    const Pattern *pattern = modal->pattern;
    Quad *matrix = modal->matrices.item + i * pattern->entries;
    size_t count = tangent->slab.species, left = count * tangent->order->n, right = left + count;
    memset(matrix, 0, pattern->entries * sizeof *matrix);
    for (size_t k = 0; k < count; k++) {
        for (size_t l = 0; l < count; l++)
            if (tangent->carriers[k] >> l & 1)
                set_pair(modal, tangent, i, k, l, matrix);
            else if (tangent->reads[k] >> l & 1)
                add_at_nodes(modal, tangent, k, l, tangent_coupling(tangent, i, k, l)->by_value.local, &ONE,
                             matrix);
        add_at_nodes(modal, tangent, k, k, tangent_transport(tangent, i, k)->mass,
                     &tangent->order->modes.eigenvalue, matrix);
        for (SpeciesSet stored = tangent->stores[k]; stored; stored &= stored - 1)
            add_at_nodes(modal, tangent, k, species_first(stored),
                         tangent_storing(tangent, i, k, species_first(stored))->mass,
                         &tangent->order->modes.eigenvalue, matrix);
        for (size_t l = 0; i > 0 && l < count; l++) {
            const Quad *before = matrix - pattern->entries + pattern_slot(pattern, right + k, right + l);
            quad_add(&matrix[pattern_slot(pattern, left + k, left + l)], 1, before);
            quad_add(&matrix[pattern_slot(pattern, left + k, right + l)], 1, before);
        }
    }
    KERNEL(sparse_kernels).factor(pattern, pivots_in(tangent, i), matrix);
}

/* Solves with the displacements held at 0. `y` is by cell. */
static void solve_cells(const Modal *modal, const Tangent *tangent, Quad *y)
{
    const Pattern *pattern = modal->pattern;
    size_t order = pattern->order, count = tangent->slab.species, right = order - count, left = right - count;
    for (size_t i = 0; i < tangent->slab.cells; i++) {
        for (size_t k = 0; i > 0 && k < count; k++)
            quad_add(&y[i * order + left + k], 1, &y[(i - 1) * order + right + k]);
        KERNEL(sparse_kernels)
            .forward(pattern, pivots_in(tangent, i), modal->matrices.item + i * pattern->entries,
                     y + i * order);
    }
    for (size_t i = tangent->slab.cells; i-- > 0;) {
        KERNEL(sparse_kernels)
            .backward(pattern, pivots_in(tangent, i), modal->matrices.item + i * pattern->entries,
                      y + i * order);
        for (size_t k = 0; i > 0 && k < count; k++) {
            Quad *trace = &y[(i - 1) * order + right + k];
            RE(trace) = RE(&y[i * order + left + k]) + RE(&y[i * order + right + k]);
            IM(trace) = IM(&y[i * order + left + k]) + IM(&y[i * order + right + k]);
        }
    }
}

static Quad gauge_of(const Tangent *tangent, size_t row, const Quad *y)
{
    size_t n = tangent->order->n, count = tangent->slab.species;
    Quad sum = {{0}, {0}};
    for (const Tie *tie = tangent->ties.item; tie < tangent->ties.item + tangent->ties.count; tie++) {
        const Quad *cell = y + tie->cell * count * (n + 2);
        if (tie->row == row && tie->j <= n)
            quad_add(&sum, tie->weight[0], &cell[modal_place(count, n, tie->species, tie->j)]);
        if (tie->row == row)
            quad_add(&sum, tie->weight[0], &cell[modal_place(count, n, tie->species, n + RIGHT)]);
    }
    return sum;
}

static void add_dragging(const Modal *modal, const Tangent *tangent, size_t i, Side side, const Share *share)
{
    size_t n = tangent->order->n, count = tangent->slab.species;
    Quad *column = modal->responses.item + (share->group * tangent->slab.cells + i) * modal->pattern->order;
    for (size_t k = 0; k < count; k++) {
        const Dragging *dragging = tangent_dragging(tangent, i, k, side);
        for (size_t j = 0; j < n + 2; j++) {
            Quad *entry = &column[modal_place(count, n, k, j)];
            RE(entry) += share->fraction * dragging->by_place[j][SPARE_LANE];
            quad_add(entry, share->fraction * dragging->by_pace[j][SPARE_LANE],
                     &tangent->order->modes.eigenvalue);
        }
    }
}

static void factor_groups(const Modal *modal, const Tangent *tangent)
{
    const Slab *slab = &tangent->slab;
    size_t length = slab->cells * modal->pattern->order;
    memset(modal->responses.item, 0, slab->groups * length * sizeof(Quad));
    for (size_t i = 0; i < slab->cells; i++)
        for (Side side = LEFT; side <= RIGHT; side++)
            for (Side toward = LEFT; toward <= RIGHT; toward++)
                if (slab->vertex[i + side].follows[toward].fraction > 0)
                    add_dragging(modal, tangent, i, side, &slab->vertex[i + side].follows[toward]);
    for (size_t k = 0; k < slab->groups; k++) {
        solve_cells(modal, tangent, modal->responses.item + k * length);
        for (size_t row = 0; row < slab->groups; row++)
            modal->groups.item[row * slab->groups + k] =
                gauge_of(tangent, row, modal->responses.item + k * length);
    }
    KERNEL(sparse_kernels).factor(&modal->group_pattern, slab->groups, modal->groups.item);
}

static void factor(const Modal *modal, const Tangent *tangent)
{
    for (size_t i = 0; i < tangent->slab.cells; i++)
        factor_cell(modal, tangent, i);
    if (tangent->slab.groups)
        factor_groups(modal, tangent);
}

/* Spare lanes and spare modes have weights of 0. */
static inline void to_modes(const Modes *modes, const Lanes *values, size_t count, Quad *restrict y,
                            size_t stride)
{
    for (size_t j = 0; j < count; j++, y += stride) {
        Four re = {0}, im = {0};
#pragma GCC unroll 8
        for (size_t lane = 0; lane < MOST_STAGES; lane++) {
            re += values[j][lane] * RE(&modes->from_stage[lane]);
            im += values[j][lane] * IM(&modes->from_stage[lane]);
        }
        RE(y) = re;
        IM(y) = im;
    }
}

static inline void to_stages(const Modes *modes, const Quad *y, size_t stride, size_t count,
                             Lanes *restrict values)
{
    for (size_t j = 0; j < count; j++, y += stride) {
        Vec re[LANE_COUNT / LANES] = {0}, im[LANE_COUNT / LANES] = {0};
#pragma GCC unroll 4
        for (size_t mode = 0; mode < QUAD; mode++)
            EACH_PART
            {
                re[part / LANES] += y->re[mode] * PART(modes->from_re[mode]);
                im[part / LANES] += y->im[mode] * PART(modes->from_im[mode]);
            }
        EACH_PART PART(values[j]) = re[part / LANES] + im[part / LANES];
    }
}

/* Finds the displacements, and takes what they do out of `y`. */
static void solve_groups(const Modal *modal, const Tangent *tangent, const Lanes *load, Quad *y,
                         Lanes *result)
{
    const Slab *slab = &tangent->slab;
    size_t length = slab->cells * modal->pattern->order;
    Quad *displacement = modal->groups.item + slab->groups * slab->groups;
    for (size_t k = 0; k < slab->groups; k++) {
        Quad given = {{0}, {0}};
        if (load)
            to_modes(&tangent->order->modes, &load[length + k], 1, &given, 1);
        displacement[k] = gauge_of(tangent, k, y);
        quad_add(&displacement[k], -1, &given);
    }
    KERNEL(sparse_kernels).forward(&modal->group_pattern, slab->groups, modal->groups.item, displacement);
    KERNEL(sparse_kernels).backward(&modal->group_pattern, slab->groups, modal->groups.item, displacement);
    for (size_t k = 0; k < slab->groups; k++) {
        Quad amount = displacement[k];
        for (size_t j = 0; j < length; j++)
            quad_subtract_product(&y[j], &amount, &modal->responses.item[k * length + j]);
        to_stages(&tangent->order->modes, &amount, 1, 1, &result[length + k]);
    }
}

static void solve(const Modal *modal, const Tangent *tangent, const Lanes *load, const Lanes *x,
                  Lanes *result)
{
    const Order *order = tangent->order;
    size_t n = order->n, count = tangent->slab.species, size = modal->pattern->order,
           cells = tangent->slab.cells;
    Quad *y = modal->responses.item + tangent->slab.groups * cells * size;
    for (size_t i = 0; i < cells; i++) {
        _Alignas(ROW_ALIGNMENT) Lanes rows[MOST_SPECIES][PADDED_NODES];
        if (x)
            KERNEL(tangent_kernels).apply(tangent, i, x, rows);
        for (size_t k = 0; k < count; k++) {
            size_t first = tangent_index(tangent, i, k);
            for (size_t j = 0; x && load && j < n + 2; j++)
                EACH_PART PART(rows[k][j]) += PART(load[first + j]);
            const Lanes *given = load && !x ? load + first : rows[k];
            to_modes(&order->modes, given, n, y + i * size + k * n, 1);
            to_modes(&order->modes, given + n, 2, y + i * size + count * n + k, count);
        }
    }
    solve_cells(modal, tangent, y);
    if (tangent->slab.groups)
        solve_groups(modal, tangent, load, y, result);
    for (size_t i = 0; i < cells; i++)
        for (size_t k = 0; k < count; k++) {
            Lanes *own = result + tangent_index(tangent, i, k);
            to_stages(&order->modes, y + i * size + k * n, 1, n, own);
            to_stages(&order->modes, y + i * size + count * n + k, count, 2, own + n);
        }
}

const ModalKernels KERNEL(modal_kernels) = {factor, solve};
