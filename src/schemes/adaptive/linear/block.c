#include "schemes/adaptive/linear/block.h"

#include <string.h>

/* The rows of one species at one stage. */
typedef struct {
    const Block *block;
    const Tangent *tangent;
    size_t cell, species, lane;
    size_t first;                /* the rows before this one are cut off */
    double *row[MOST_NODES + 2]; /* as in a vector of rows */
} Rows;

static size_t trace_of(const Tangent *tangent, size_t species, size_t lane)
{
    return species * tangent->order->stages + lane;
}

/* Each unknown is a change less that of the right trace, so the right trace's column gets what the node's
 * does. */
static void add_at_node(const Rows *rows, size_t j, size_t trace, double value)
{
    rows->row[j][trace * (rows->tangent->order->n + 1) + j] += value;
    rows->row[j][rows->block->unknowns + trace] += value;
}

static void add_coupling(const Rows *rows, size_t other)
{
    const Tangent *tangent = rows->tangent;
    size_t n = tangent->order->n, trace = trace_of(tangent, other, rows->lane);
    if (!(tangent->carriers[rows->species] >> other & 1)) {
        const Lanes *local = tangent_coupling(tangent, rows->cell, rows->species, other)->by_value.local;
        for (size_t j = rows->first; j < n; j++)
            add_at_node(rows, j, trace, local[j][rows->lane]);
        return;
    }
    PairMatrix matrix;
    ISA_SELECT(tangent->slab.method->isa, tangent_kernels)
        ->matrix(tangent, rows->cell, rows->species, other, rows->lane, matrix);
    for (size_t j = rows->first; j < n + 2; j++) {
        memcpy(rows->row[j] + trace * (n + 1), matrix[j], (n + 1) * sizeof(double));
        rows->row[j][rows->block->unknowns + trace] = matrix[j][n + 1];
    }
}

static void add_mass(const Rows *rows)
{
    const Order *order = rows->tangent->order;
    const Lanes *mass = tangent_transport(rows->tangent, rows->cell, rows->species)->mass,
                *in_time = order->in_time[cell_is_newborn(&rows->tangent->slab.cell[rows->cell])];
    for (size_t j = 0; j < order->n; j++)
        for (size_t m = 1; m <= order->stages; m++)
            add_at_node(rows, j, trace_of(rows->tangent, rows->species, m - 1),
                        rows->first ? order->top[m] : mass[j][rows->lane] * in_time[m][rows->lane]);
}

static void add_storing(const Rows *rows, size_t other)
{
    const Order *order = rows->tangent->order;
    const Storing *storing = tangent_storing(rows->tangent, rows->cell, rows->species, other);
    const Lanes *in_time = order->in_time[cell_is_newborn(&rows->tangent->slab.cell[rows->cell])];
    for (size_t j = rows->first; j < order->n; j++)
        for (size_t m = 0; m < order->stages; m++)
            add_at_node(rows, j, trace_of(rows->tangent, other, m),
                        order->space.weight[j] * storing->volume[rows->lane] * in_time[m + 1][rows->lane] *
                            storing->by_value[j][m]);
}

static void add_dragging(const Rows *rows, Side vertex)
{
    const Order *order = rows->tangent->order;
    const Share *follows = rows->tangent->slab.vertex[rows->cell + vertex].follows;
    const Dragging *dragging = tangent_dragging(rows->tangent, rows->cell, rows->species, vertex);
    for (const Share *share = follows; share <= follows + RIGHT; share++)
        for (size_t j = rows->first; share->fraction > 0 && j < order->n + 2; j++) {
            double *column = rows->row[j] + rows->block->unknowns + rows->block->first_displacement +
                             share->group * order->stages;
            column[rows->lane] += share->fraction * dragging->by_place[j][rows->lane];
            for (size_t m = 0; m < order->stages; m++)
                column[m] += share->fraction * dragging->by_pace[j][rows->lane] *
                             order->in_time[false][m + 1][rows->lane];
        }
}

static void add_rows(Rows *rows)
{
    const Block *block = rows->block;
    const Tangent *tangent = rows->tangent;
    size_t n = tangent->order->n, trace = trace_of(tangent, rows->species, rows->lane);
    for (size_t j = 0; j < MOST_NODES + 2; j++)
        rows->row[j] = block_row(block, trace * (n + 1) + size_min(j, n));
    rows->row[n + RIGHT] = block_row(block, block->unknowns + trace);
    if (rows->cell == 0 && tangent->periodic)
        rows->row[n + LEFT] = block_row(block, block->unknowns + block->traces + trace);
    if (tangent->cut_off.item[rows->cell] >> rows->species & 1 && rows->lane + 1 == tangent->order->stages)
        rows->first = n;
    for (size_t other = 0; other < tangent->slab.species; other++)
        if (tangent->reads[rows->species] >> other & 1)
            add_coupling(rows, other);
    add_mass(rows);
    for (SpeciesSet stored = tangent->stores[rows->species]; stored; stored &= stored - 1)
        add_storing(rows, species_first(stored));
    for (Side vertex = LEFT; vertex <= RIGHT; vertex++)
        if (tangent_is_dragged(tangent, rows->cell + vertex))
            add_dragging(rows, vertex);
    for (size_t load = 0; load < tangent->loads; load++)
        for (size_t j = 0; j < n + 2; j++)
            rows->row[j][block->unknowns + block->traces + load] =
                tangent->load[load].item[tangent_index(tangent, rows->cell, rows->species) + j][rows->lane];
}

void block_fill(const Block *block, const Tangent *tangent, size_t i)
{
    for (size_t species = 0; species < tangent->slab.species; species++)
        for (size_t lane = 0; lane < tangent->order->stages; lane++)
            add_rows(
                &(Rows){.block = block, .tangent = tangent, .cell = i, .species = species, .lane = lane});
}
