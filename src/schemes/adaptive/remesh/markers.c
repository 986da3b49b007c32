#include "schemes/adaptive/remesh/markers.h"

#include "problem/nonlinear/ramps.h"
#include "schemes/adaptive/equation/onset.h"
#include "schemes/adaptive/equation/switches/crossings.h"
#include "schemes/adaptive/motion/freezing.h"

#include <stdlib.h>

/* A crossing within this fraction of a cell from a free vertex marks that vertex. Without a past, it can be
 * moved further. */
static const double SAME_PLACE = 1e-9, MOVABLE = 0.2;

/* A phase is dropped when it is this many ramps, as a fraction of the domain. */
static const double LAST_PHASE = 0.05;

static Want want_of(const ErrorTest *test, size_t i)
{
    Want want = test->trial->newton.converged ? UNWANTED : IF_TOUCHED;
    for (size_t k = 0; k < test->slab->species; k++) {
        const CellErrors *errors = &test->errors->cells.item[i * test->slab->species + k];
        Want own = errors->by_threshold > test->threshold                               ? IF_TOUCHED
                   : larger(errors_in_space(errors), errors->in_time) > test->threshold ? IF_CROSSED
                                                                                        : UNWANTED;
        want = own > want ? own : want;
    }
    return want;
}

static void take_flow(Marker *marker, const CellFlow *flow)
{
    marker->slip = fabs(flow->speed[0] - marker->speed);
    marker->diffusivity = largest_in(flow->diffusivity, 2);
}

static bool is_free(const Cell *cell) { return !cell_is_pinned(cell) && !cell->marker.switching; }

/* Appends a cell one of whose vertices is to be marked. Its u is stretched so that the crossing is at that
 * vertex, and no node is on the wrong side. */
static bool push_snapped(const Remeshing *remeshing, const Cell *cell, double x, Cells *next, Error *error)
{
    Cell *added = cells_push_part(next, remeshing->method, cell, x > 0.5 ? 0 : x, x > 0.5 ? x : 1, error);
    Profile *u = added ? added->u : NULL;
    if (added) {
        *added = *cell;
        added->u = u;
    }
    return added;
}

/* Appends the cell, cut at its crossing unless that marks one of its own vertices. `waiting` gets a marker
 * for the next. */
static bool append_marked(const Remeshing *remeshing, const Cell *cell, const Crossing *crossing, Cells *next,
                          Marker *waiting, Error *error)
{
    bool newborn = cell_is_newborn(cell), pastless = newborn || remeshing->equation->problem->steady;
    Side side = crossing->x > 0.5;
    /* The outermost vertex of a fan is not its to move. */
    bool inner = !newborn || (side == LEFT ? cell->on_interface || cell_is_newborn(cell - 1)
                                           : cell[1].on_interface || cell_is_newborn(cell + 1));
    bool snaps =
        fabs(crossing->x - side) < (pastless ? MOVABLE : SAME_PLACE) && is_free(cell + side) && inner;
    double x = clamp(crossing->x, 1e-14, 1 - 1e-14);
    if (!(snaps ? push_snapped(remeshing, cell, x, next, error)
                : cells_push_part(next, remeshing->method, cell, 0, x, error) &&
                      cells_push_part(next, remeshing->method, cell, x, 1, error)))
        return false;
    *(snaps && side == RIGHT ? waiting : &next->item[next->count - 1].marker) = crossing->marker;
    return true;
}

/* A new marker goes on at the speed of any front that has carried its cell so far. */
static void start_moving(const ErrorTest *test, size_t i, Crossing *crossing)
{
    const Slab *slab = test->slab;
    const Track *track = &slab->vertex[i].track;
    if (test->trial->newton.converged && slab_is_frozen(slab, i) && slab->span->root[0] > 0)
        crossing->marker.speed = track->mean[0] / span_rate(slab->span, 0);
    take_flow(&crossing->marker, &test->trial->flows.item[i * slab->species + crossing->marker.species]);
}

/* A tip's level grows with the size of u. Its old marker then hands over to the new one. */
static void hand_over(Cells *cells)
{
    Marker *last = NULL;
    for (Cell *cell = cells->item; cell < cells->item + cells->count; cell++) {
        Marker *own = &cell->marker;
        if (!own->switching || !own->tip)
            continue;
        if (last && last->switching == own->switching && last->at != own->at) {
            Marker *old = last->at < own->at ? last : own, *new = old == own ? last : own;
            double at = new->at;
            *new = *old;
            new->at = at;
            old->switching = NULL;
            own = NULL;
        }
        last = own;
    }
}

/* The first guess in a newborn fan tails off. Beyond a marker at which u comes to rest in a storage, that
 * tail would hold heat that is not there. */
static void level_guesses(Cells *cells)
{
    for (size_t i = 1; i < cells_count(cells); i++) {
        const Marker *marker = &cells->item[i].marker;
        if (!marker->switching || !marker->switching->slot || !marker->level_side)
            continue;
        for (size_t k = i - (marker->level_side < 0);
             k < cells_count(cells) && cell_is_newborn(&cells->item[k]); k += (size_t)marker->level_side)
            for (size_t j = 0; j < (size_t)FIELDS * MOST_NODES; j++)
                cells->item[k].u[marker->species][j / MOST_NODES][j % MOST_NODES] = marker->at;
    }
}

/* In a medium at its melting point, the cell at a wall shows no crossing when the wall has passed that. The
 * front then starts where it would be with a slope of one unit over the domain. Gives the wall's value, or
 * NaN if there is no such front. */
static double add_onset(const ErrorTest *test, Side side, Crossing *crossings)
{
    const Slab *slab = test->slab;
    const Samples *samples = &test->trial->samples;
    size_t i = side * (slab->cells - 1);
    for (SpeciesSet storing =
             crossings[i].marker.switching || !test->trial->newton.converged ? 0 : samples->equation->storing;
         storing; storing &= storing - 1) {
        size_t k = species_first(storing);
        double wall = trial_at(test->trial, slab, MAIN, i + side, k)->trace[0],
               length = problem_length(samples->equation->problem);
        Onset onset =
            onset_find(samples, k, i, side, slab->cell[i].u[k][MAIN][side * (samples->order->n - 1)], wall);
        if (!onset.rests || onset.excess <= ONSET_LEAST || onset.excess > 2 * ONSET_LIMIT)
            continue;
        double x =
            smaller(0.5, fabs(wall - onset.at) / onset.switching->unit * length / cell_width(&slab->cell[i]));
        crossings[i].x = side == LEFT ? x : 1 - x;
        crossings[i].marker = (Marker){.switching = onset.switching,
                                       .at = onset.at,
                                       .rests = true,
                                       .newborn = true,
                                       .level_side = side == LEFT ? 1 : -1,
                                       .species = k,
                                       .length = length};
        return wall;
    }
    return NAN;
}

/* u runs straight from the wall to the new marker. */
static void fill_onset(const Method *method, Cells *cells, Side side, double wall)
{
    Cell *cell = &cells->item[side * (cells_count(cells) - 1)];
    const Marker *marker = &cell[!side].marker;
    for (Field field = MAIN; !isnan(wall) && marker->switching && field <= CHECK; field++)
        for (size_t j = 0; j < method->order[field].n; j++)
            cell->u[marker->species][field][j] =
                wall + fabs(method->order[field].space.node[j] - side) * (marker->at - wall);
}

bool markers_place(const Remeshing *remeshing, const Cells *cells, const ErrorTest *test, Cells *next,
                   bool *changed, Error *error)
{
    Crossing *crossings = calloc(cells->count, sizeof *crossings);
    size_t marked = 0;
    for (size_t i = 0; crossings && i < cells_count(cells); i++) {
        crossings[i].want = cells->item[i].dormant ? UNWANTED : want_of(test, i);
        marked += cell_is_marked(&cells->item[i]);
    }
    Snapshot snapshot = {remeshing->method,
                         remeshing->equation,
                         &remeshing->tolerances->extent,
                         cells,
                         span_time(&remeshing->span, 0),
                         remeshing->span.root[1]};
    bool ok = (crossings || error_no_memory(error)) && crossings_find(&snapshot, crossings, error);
    double wall[] = {ok ? add_onset(test, LEFT, crossings) : NAN,
                     ok ? add_onset(test, RIGHT, crossings) : NAN};
    Marker waiting = {0};
    next->count = 0;
    for (size_t i = 0; ok && i < cells->count; i++) {
        Marker own = waiting;
        waiting.switching = NULL;
        bool found = !own.switching && crossings[i].marker.switching && marked++ < MOST_GROUPS;
        if (found)
            start_moving(test, i, &crossings[i]);
        ok = found ? append_marked(remeshing, &cells->item[i], &crossings[i], next, &waiting, error)
                   : cells_push(next, &cells->item[i], error) != NULL;
        if (ok && own.switching)
            next->item[next->count - 1].marker = own;
        *changed |= found;
    }
    hand_over(next);
    level_guesses(next);
    for (Side side = LEFT; ok && side <= RIGHT; side++)
        fill_onset(remeshing->method, next, side, wall[side]);
    free(crossings);
    return ok;
}

/* No mesh could follow the last of a phase through the ramp. So once it holds next to nothing, between a
 * marker and a wall or the marker's twin, it takes the side of its surroundings. */
static void drop_phase(const Remeshing *remeshing, Cells *cells, size_t i)
{
    Marker *marker = &cells->item[i].marker;
    const Switching *switching = marker->switching;
    if (marker->newborn || !equation_marks_storage(remeshing->equation, marker))
        return;
    Side side = marker->speed > 0;
    double ramp = remeshing->tolerances->extent.ramp,
           room = LAST_PHASE * ramp * problem_length(remeshing->equation->problem);
    Cell *from = &cells->item[i], *to = from;
    do {
        room -= cell_width(side == LEFT ? to - 1 : to);
        to += side == LEFT ? -1 : 1;
    } while (room > 0 && !cell_is_pinned(to) && !cell_is_marked(to));
    if (room <= 0 ||
        (cell_is_marked(to) && (to->marker.switching != switching || to->marker.speed * marker->speed > 0)))
        return;
    double behind = (side == LEFT ? from : from - 1)
                        ->u[marker->species][MAIN][remeshing->method->order[MAIN].n / 2],
           u = marker->at + copysign(2 * ramp_width(switching, marker->at, ramp, 1), behind - marker->at);
    for (Cell *cell = side == LEFT ? to : from; cell < (side == LEFT ? from : to); cell++)
        for (size_t j = 0; j < MOST_NODES; j++)
            cell->u[marker->species][MAIN][j] = cell->u[marker->species][CHECK][j] = u;
    marker->switching = to->marker.switching = NULL;
}

bool markers_advance(const Remeshing *remeshing, const Slab *slab, const Trial *trial, Cells *cells,
                     Error *error)
{
    const Order *order = &slab->method->order[MAIN];
    Snapshot snapshot = {slab->method, remeshing->equation,      &remeshing->tolerances->extent,
                         cells,        span_time(slab->span, 1), 0};
    for (size_t i = 1; i < slab->cells; i++) {
        Marker *marker = &cells->item[i].marker;
        size_t stage = order->stages - 1;
        if (!cell_is_marked(&cells->item[i]))
            continue;
        double theta = order->time.node[stage],
               before = dot(order->pace[stage], slab->vertex[i].track.mean, TRACK_NODES) /
                        span_rate(slab->span, theta);
        marker->speed = slab->vertex[i].speed;
        marker->trend =
            marker->speed * before > 0
                ? (1 - before / marker->speed) / ((1 - theta) * span_rate(slab->span, (1 + theta) / 2))
                : 0;
        take_flow(marker, &trial->flows.item[i * slab->species + marker->species]);
        if (!crossings_review(&snapshot, i, marker, error))
            return false;
        drop_phase(remeshing, cells, i);
    }
    return true;
}
