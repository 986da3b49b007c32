/* The linear system of one slab: the equation's residuals at a guess, and their derivatives at each point.
 * All is held for the stages side by side, the first in lane 0. The equation fills it in, and the solvers
 * read it.
 *
 * For each cell and species, a vector of unknowns holds the changes in u at the nodes and then in the left
 * trace, all less the change in the right trace, and last that change itself. The large diffusion terms of a
 * thin cell then multiply small numbers only. After the cells come the displacements of the groups.
 *
 * A vector of rows holds the equation tested with each basis function, and then the cell's parts of the
 * equations for its left and right traces. At an end, such an equation is the boundary condition. After the
 * cells come the rows of the border, one for each displacement. */
#pragma once

#include "schemes/adaptive/basis/mesh.h"
#include "schemes/adaptive/linear/form.h"

/* The derivatives of one species' terms in another species, or in itself. */
typedef struct {
    Form by_value;               /* at the ends, that of the trace */
    Lanes by_mismatch[TESTS][2]; /* the cell's own u at an end, less the trace */
} Coupling;

/* What a species has besides. */
typedef struct {
    Form by_slope;          /* in the unit cell */
    Lanes mass[MOST_NODES]; /* the derivative of `local` in du/dtheta */
} Transport;

/* The derivatives of a storage in one species. The rows have volume times the derivative in theta of by_value
 * times the change. That is `mass` times the derivative of the change, and a remainder, which the
 * preconditioner leaves out. */
typedef struct {
    Lanes by_value[MOST_NODES], mass[MOST_NODES];
    Lanes volume; /* the width, times dtheta/dt */
} Storing;

/* One entry in a row of the border: the weight of the whole change at node j of a cell, or past the nodes in
 * a trace. */
typedef struct {
    size_t row, cell, species, j;
    Lanes weight;
} Tie;

/* The weights there of one of the border's own unknowns, and of its derivative in theta. */
typedef struct {
    size_t row, column;
    Lanes by_value, by_pace;
} Link;

/* The derivatives of the rows in the place of one vertex, and in the derivative of that in theta. */
typedef struct {
    Lanes by_place[PADDED_NODES], by_pace[PADDED_NODES];
} Dragging;

/* What can be solved for: the change that takes out the residual, or the next values of SHARED. */
typedef enum { FOR_RESIDUAL, FOR_SHARED, LOADS } Load;

typedef SCRATCH(Lanes) Vector;

/* It starts zeroed, and may be filled again. */
typedef struct {
    Slab slab;
    const Order *order;
    bool periodic;
    size_t loads, length; /* of a vector, in Lanes */
    /* By species: those that its rows depend on, itself among them; and of those, the ones that have more
     * than `local` in their coupling. */
    SpeciesSet reads[MOST_SPECIES], carriers[MOST_SPECIES];
    SpeciesSet slopes[MOST_SPECIES],
        stores[MOST_SPECIES]; /* the others whose slope it reads; those in its storage */
    size_t first_pair[MOST_SPECIES], pairs;
    SCRATCH(Coupling) couplings;   /* by cell and pair */
    SCRATCH(Form) by_slopes;       /* likewise, if any species has `slopes` */
    SCRATCH(Storing) storings;     /* and if any has `stores` */
    SCRATCH(Transport) transports; /* by cell and species */
    SCRATCH(Dragging) draggings;   /* by cell, species and Side, where that vertex follows a group */
    /* By cell: for these species, the rows of the last stage say that u continues from the earlier ones. */
    SCRATCH(SpeciesSet) cut_off;
    LIST(Tie) ties;     /* from the last cell to the first */
    LIST(Link) links;   /* without these, each tie has the same weight at all stages */
    Vector load[LOADS]; /* the rows that the unknowns must cancel */
} Tangent;

/* Makes room, once the fields from `slab` to `stores` are set. */
bool tangent_lay_out(Tangent *tangent, Error *error);
void tangent_free(Tangent *tangent);

void tangent_sort_ties(Tangent *tangent);

static inline size_t tangent_pair(const Tangent *tangent, size_t i, size_t species, size_t other)
{
    return i * tangent->pairs + tangent->first_pair[species] +
           (size_t)__builtin_popcountll(tangent->reads[species] & species_all(other));
}

static inline Coupling *tangent_coupling(const Tangent *tangent, size_t i, size_t species, size_t other)
{
    return &tangent->couplings.item[tangent_pair(tangent, i, species, other)];
}

static inline Form *tangent_by_slope(const Tangent *tangent, size_t i, size_t species, size_t other)
{
    return &tangent->by_slopes.item[tangent_pair(tangent, i, species, other)];
}

static inline Storing *tangent_storing(const Tangent *tangent, size_t i, size_t species, size_t other)
{
    return &tangent->storings.item[tangent_pair(tangent, i, species, other)];
}

static inline Transport *tangent_transport(const Tangent *tangent, size_t i, size_t species)
{
    return &tangent->transports.item[i * tangent->slab.species + species];
}

static inline Dragging *tangent_dragging(const Tangent *tangent, size_t i, size_t species, Side side)
{
    return &tangent->draggings.item[2 * (i * tangent->slab.species + species) + side];
}

static inline bool tangent_is_dragged(const Tangent *tangent, size_t vertex)
{
    const Share *follows = tangent->slab.vertex[vertex].follows;
    return tangent->slab.groups && follows[LEFT].fraction + follows[RIGHT].fraction > 0;
}

/* Where the entries of one species in cell i begin in a vector. Past the last cell are those of the groups.
 */
static inline size_t tangent_index(const Tangent *tangent, size_t i, size_t species)
{
    return (i * tangent->slab.species + species) * (tangent->order->n + 2);
}

/* The lane that no stage uses. */
enum { SPARE_LANE = LANE_COUNT - 1 };

/* The derivatives of one species' rows in another's unknowns, in one cell. */
typedef double PairMatrix[PADDED_NODES][2 * LANE_COUNT];

typedef struct {
    /* The matrix for one lane, without the mass. */
    void (*matrix)(const Tangent *tangent, size_t i, size_t species, size_t other, size_t lane,
                   PairMatrix matrix);
    /* The product of cell i's rows with a vector of unknowns, by species. The cell must not be newborn or cut
     * off. */
    void (*apply)(const Tangent *tangent, size_t i, const Lanes *x, Lanes (*rows)[PADDED_NODES]);
} TangentKernels;

ISA_DECLARE(TangentKernels, tangent_kernels);
