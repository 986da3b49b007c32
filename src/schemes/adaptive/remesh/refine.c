/* A thin layer gets its cuts at once, where its size is known; otherwise a cell is halved. */
#include "schemes/adaptive/remesh/refine.h"

#include "schemes/adaptive/remesh/initial.h"

enum { MOST_CUTS = 4, LAYER_TRIES = 4 };

/* What the thin parts of a cut cell are for. */
typedef enum { FOR_DETAIL, FOR_MOVING_LAYER, FOR_RESTING_LAYER } Purpose;

typedef struct {
    double at[MOST_CUTS]; /* increasing fractions of the cell */
    size_t count;
    Purpose purpose;
    size_t species; /* whose layer it is */
} Cuts;

typedef Cuts Chooser(const Remeshing *remeshing, const Cell *cell, size_t i, const void *context);

/* The limit is the rounding of a vertex's path. */
static double thinnest(const Remeshing *remeshing, const Cell *cell)
{
    const Numbers *places = &remeshing->equation->interfaces;
    double s = cell->left.high, length = problem_length(remeshing->equation->problem);
    const double *around = places->item + interval_find(places->item, places->count, s);
    double travel = smaller(remeshing->tolerances->travel, smaller(s - around[0], around[1] - s));
    return 2 * resolution(travel, 100 * larger(fabs(s), length));
}

/* Adds a cut at a distance from the left, unless it would leave a part thinner than `margin`. */
static void add_cut(Cuts *cuts, double distance, double width, double margin)
{
    double before = cuts->count ? cuts->at[cuts->count - 1] * width : 0;
    if (cuts->count < MOST_CUTS && distance - before >= margin && width - distance >= margin)
        cuts->at[cuts->count++] = distance / width;
}

static Cuts halve(const Remeshing *remeshing, const Cell *cell)
{
    double least = INFINITY;
    FanRange near = fans_near(remeshing->fans, remeshing->equation->problem,
                              (Interval){cell->left.high, cell->left.high}, 0);
    for (const Fan *fan = near.first; fan != near.end; fan++)
        if (fan->width == 0)
            least = smaller(least, sqrt(fan->diffusivity));
    bool room = cell_is_newborn(cell)
                    ? cell[1].birth - cell[0].birth > (remeshing->equation->carried ? 1e-9 : 0.1) * least
                    : cell_width(cell) > 2 * thinnest(remeshing, cell);
    return (Cuts){{0.5}, room, FOR_DETAIL, 0};
}

static bool append_parts(const Remeshing *remeshing, const Cell *cell, const Cuts *cuts, Cells *next,
                         Error *error)
{
    for (size_t k = 0; k <= cuts->count; k++) {
        double from = k ? cuts->at[k - 1] : 0, to = k < cuts->count ? cuts->at[k] : 1;
        Cell *part = cells_push_part(next, remeshing->method, cell, from, to, error);
        if (!part)
            return false;
        if (cuts->purpose != FOR_DETAIL && to - from < 0.25) {
            part->resting = cuts->purpose == FOR_RESTING_LAYER;
            part->guide = cuts->species;
            part->sharpness = larger(part->sharpness, 1 / ((to - from) * cell_width(cell)));
        }
    }
    return true;
}

static bool cut_cells(const Remeshing *remeshing, const Cells *cells, Chooser *choose, const void *context,
                      Cells *next, Error *error)
{
    next->count = 0;
    for (size_t i = 0; i < cells->count; i++) {
        const Cell *cell = &cells->item[i];
        Cuts cuts = i < cells_count(cells) && !cell->dormant ? choose(remeshing, cell, i, context)
                                                             : (Cuts){.count = 0};
        if (cuts.count ? !append_parts(remeshing, cell, &cuts, next, error) : !cells_push(next, cell, error))
            return false;
        if (!cuts.count)
            continue;
        /* The parts are filled while the vertex after them stands in for a moment. */
        if (!cells_push(next, &cell[1], error))
            return false;
        next->count--;
        for (size_t k = 0; k <= cuts.count; k++)
            if (!(cell_is_newborn(cell) && remeshing->guessed) &&
                !initial_fill(remeshing, &next->item[next->count - 1 - k], error))
                return false;
    }
    return true;
}

static Cuts choose_by_data(const Remeshing *remeshing, const Cell *cell, size_t i, const void *context)
{
    (void)i, (void)context;
    bool from_data =
        cell_is_newborn(cell) ||
        (remeshing->initial &&
         cell_width(cell) > 400 * resolution(cell->left.high, problem_length(remeshing->equation->problem)));
    for (size_t k = 0; from_data && k < remeshing->equation->problem->species_count; k++)
        if (rule_tail(&remeshing->method->order[MAIN].space, cell->u[k][MAIN], 2) >
            0.8 * local_tolerance(remeshing->tolerances, k, cell_width(cell) * cell->area))
            return halve(remeshing, cell);
    return (Cuts){.count = 0};
}

bool refine_to_data(const Remeshing *remeshing, const Cells *cells, Cells *next, Error *error)
{
    return cut_cells(remeshing, cells, choose_by_data, NULL, next, error);
}

static Cuts required_cuts(const Remeshing *remeshing, const Cell *first, const Cell *after)
{
    double width = place_gap(first->left, after->left), least = thinnest(remeshing, first);
    const Problem *problem = remeshing->equation->problem;
    Cuts cuts = {.purpose = FOR_RESTING_LAYER};
    if (first->on_interface && first->left.high == problem->from &&
        width > remeshing->tolerances->widest[LEFT])
        add_cut(&cuts, remeshing->tolerances->widest[LEFT] / 2, width, least);
    if (after->on_interface && after->left.high == problem->to &&
        width > remeshing->tolerances->widest[RIGHT])
        add_cut(&cuts, width - remeshing->tolerances->widest[RIGHT] / 2, width, least);
    FanRange near = fans_near(remeshing->fans, problem, (Interval){first->left.high, after->left.high}, 2);
    for (const Fan *fan = near.first; fan != near.end && !cuts.count; fan++) {
        double centre = problem->periodic
                            ? width / 2 - fan_offset(problem, fan, place_add(first->left, width / 2))
                            : place_gap(first->left, fan->centre),
               core = 2 * fan->width, reach = remeshing->tolerances->reach * fan->width;
        if (fan->width == 0 || width <= 3 * reach || centre < -core || centre > width + core)
            continue;
        cuts.purpose = FOR_MOVING_LAYER;
        cuts.species = fan->species;
        add_cut(&cuts, centre - reach, width, larger(least, fan->width));
        add_cut(&cuts, centre + reach, width, larger(least, fan->width));
    }
    return cuts;
}

bool refine_would_require(const Remeshing *remeshing, const Cell *first, const Cell *after)
{
    return required_cuts(remeshing, first, after).count > 0;
}

static Cuts choose_required(const Remeshing *remeshing, const Cell *cell, size_t i, const void *context)
{
    (void)i, (void)context;
    return required_cuts(remeshing, cell, cell + 1);
}

bool refine_required(const Remeshing *remeshing, const Cells *cells, Cells *next, Error *error)
{
    return cut_cells(remeshing, cells, choose_required, NULL, next, error);
}

/* A mismatch is the height of a layer that falls off like exp(-distance / depth), or faster. The depth is set
 * by the flow where that leaves the cell, and by the length of the slab and the decay where there is little.
 */
static Cuts layer_cuts(const Remeshing *remeshing, const Cell *cell, size_t i, size_t species,
                       const ErrorTest *test, Side side)
{
    static const double grading[] = {0.15, 0.42, 1};
    size_t index = i * test->slab->species + species;
    const CellFlow *flow = &test->trial->flows.item[index];
    const Trajectory *vertex = &test->slab->vertex[i + side];
    double width = cell_width(cell), diffusivity = flow->diffusivity[side];
    double diffusive =
        sqrt(diffusivity *
             (flow->decay + (remeshing->equation->problem->steady ? 0 : 1 / span_length(test->slab->span))));
    double depth = diffusivity / larger(flow->outflow[side], diffusive),
           extent = depth * (log(MISMATCH_WEIGHT * test->errors->cells.item[index].mismatch[side]) + 5);
    /* If such cuts have not helped, what hides at the end of the cell is no layer, but the edge of something
     * wider. */
    extent *= pow(4, larger(0, (double)test->failures - LAYER_TRIES));
    Cuts cuts = {.purpose = vertex->speed == vertex->resting_speed && flow->outflow[side] > diffusive
                                ? FOR_RESTING_LAYER
                                : FOR_DETAIL,
                 .species = species};
    if (flow->outflow[side] < -diffusive) {
        /* What flows in gets no further than this. */
        double reach = -1.5 * flow->outflow[side] * span_length(test->slab->span);
        if (4 * reach < width)
            add_cut(&cuts, side == LEFT ? reach : width - reach, width, thinnest(remeshing, cell));
        return cuts;
    }
    for (size_t k = 0; k < 3 && 3 * extent < width; k++) {
        double distance = extent * grading[side == LEFT ? k : 2 - k];
        if (distance > 2.5 * depth)
            add_cut(&cuts, side == LEFT ? distance : width - distance, width, thinnest(remeshing, cell));
    }
    return cuts;
}

/* A cell beside a smooth band is cut where the band would end, if u were straight. */
static Cuts band_cuts(const Remeshing *remeshing, const Cell *cell, Side side)
{
    static const double grading[] = {0.1, 0.3, 1};
    const Marker *marker = &cell[side].marker;
    double rise = fabs(cell_edge(remeshing->method, cell, marker->species, RIGHT) -
                       cell_edge(remeshing->method, cell, marker->species, LEFT)),
           reach = BAND_REACH * marker_band(marker) / rise;
    Cuts cuts = {.count = 0};
    for (size_t k = 0; k < 3 && reach < 0.3; k++)
        cuts.at[cuts.count++] = side == LEFT ? reach * grading[k] : 1 - reach * grading[2 - k];
    return cuts;
}

static Cuts choose_by_errors(const Remeshing *remeshing, const Cell *cell, size_t i, const void *context)
{
    const ErrorTest *test = context;
    size_t species = errors_worst_species(test->errors, test->slab, i);
    const CellErrors *errors = &test->errors->cells.item[i * test->slab->species + species];
    double error = errors_in_space(errors);
    Cuts cuts = {.count = 0};
    if (!(error > test->threshold) || (errors->in_time > 1 && error < errors->in_time))
        return cuts;
    for (Side side = LEFT; side <= RIGHT && !cuts.count; side++)
        if (cell_is_marked(cell + side) && cell[side].marker.smooth && cell[side].marker.band > 0)
            cuts = band_cuts(remeshing, cell, side);
    for (Side side = LEFT; side <= RIGHT && !cuts.count; side++)
        if (MISMATCH_WEIGHT * errors->mismatch[side] == error && errors->mismatch[side] > 2 * errors->tail &&
            (errors->strictness == 1 || errors->tail <= 1))
            cuts = layer_cuts(remeshing, cell, i, species, test, side);
    return cuts.count ? cuts : halve(remeshing, cell);
}

bool refine_by_errors(const Remeshing *remeshing, const Cells *cells, const ErrorTest *test, Cells *next,
                      Error *error)
{
    return cut_cells(remeshing, cells, choose_by_errors, test, next, error);
}

static Cuts choose_for_shared(const Remeshing *remeshing, const Cell *cell, size_t i, const void *context)
{
    const ErrorTest *test = context;
    const Slab *slab = test->slab;
    const Order *order = &remeshing->method->order[SHARED];
    for (size_t k = 0; k < slab->species; k++) {
        const Stages *own = trial_at(test->trial, slab, SHARED, i, k);
        double worst = rule_tail(&order->space, own->u[1], 2) / 100;
        for (Side side = LEFT; side <= RIGHT; side++)
            if (!test->trial->flows.item[i * slab->species + k].loose[side])
                worst = larger(worst, fabs(dot(order->edge[side], own->u[1], order->n) -
                                           own[side * slab->species].trace[1]));
        if (worst > test->threshold)
            return halve(remeshing, cell);
    }
    return (Cuts){.count = 0};
}

bool refine_for_shared(const Remeshing *remeshing, const Cells *cells, const ErrorTest *test, Cells *next,
                       Error *error)
{
    return cut_cells(remeshing, cells, choose_for_shared, test, next, error);
}

static Cuts choose_for_piece(const Remeshing *remeshing, const Cell *cell, size_t i, const void *context)
{
    (void)i;
    const NarrowPiece *piece = context;
    double width = cell_width(cell),
           margin = larger(thinnest(remeshing, cell), 0.2 * (piece->on.to - piece->on.from));
    Cuts cuts = {.count = 0};
    add_cut(&cuts, place_gap(cell->left, (Place){piece->on.from, 0}), width, margin);
    add_cut(&cuts, place_gap(cell->left, (Place){piece->on.to, 0}), width, margin);
    return cuts;
}

bool refine_narrow_piece(const Remeshing *remeshing, const Cells *cells, const NarrowPiece *piece,
                         Cells *next, bool *changed, Error *error)
{
    if (!cut_cells(remeshing, cells, choose_for_piece, piece, next, error))
        return false;
    *changed |= next->count > cells->count;
    for (Cell *cell = next->item; cell < next->item + cells_count(next); cell++) {
        double middle = cell->left.high + cell_width(cell) / 2;
        /* A front that is far sharper than the piece keeps moving. */
        if (!cell->dormant && middle > piece->on.from && middle < piece->on.to &&
            cell->sharpness * interval_width(piece->on) < 100) {
            *changed |= !cell->resting;
            cell->resting = true;
            cell->sharpness = larger(cell->sharpness, 1 / (piece->on.to - piece->on.from));
        }
    }
    return true;
}
