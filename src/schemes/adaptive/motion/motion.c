/* Each vertex that is not pinned would either rest between the interfaces, or follow the flow and spread with
 * its fan. Where two would collide, the one in the smoother part of u gives way: it keeps its proportions
 * between the vertices that lead. */
#include "schemes/adaptive/motion/motion.h"

#include "schemes/adaptive/motion/pinned.h"

#include <stdlib.h>

/* Within this many times diffusivity / speed of an interface that the flow runs into lies its layer, which
 * stands still. */
static const double LAYER_ZONE = 40;
/* The gap between two leaders may shrink to this fraction in a slab. */
static const double SQUEEZE = 0.15;
/* A slab that cannot be planned is shortened to a fraction in this range. */
static const double SHORTEST = 0.01, SHORTER = 0.6;

/* Shortens the slab if a distance is more than is allowed. Their ratio grows at least as fast as the step,
 * and may grow as fast as its square. */
static void limit_slab(Motion *motion, double distance, double allowed)
{
    if (distance > allowed)
        motion->usable = smaller(motion->usable, clamp(sqrt(allowed / distance), SHORTEST, SHORTER));
}

static double end_speed(const SlabStart *from, const Track *track)
{
    return track_end_speed(from->method, from->span, track);
}

/* The cell beside a vertex that says how it should move. */
static const Cell *sharper_side(const Cell *cell)
{
    return cell[-1].sharpness > cell[0].sharpness ? cell - 1 : cell;
}

static size_t next_interface(const Cells *cells, size_t i)
{
    while (!cells->item[++i].on_interface)
        continue;
    return i;
}

/* Gives each tracer the solution at its start. In a newborn fan that is the guess in its middle. */
static bool list_states(Tracers *tracers, const SlabStart *from, Error *error)
{
    const Cells *cells = from->cells;
    if (!list_reserve(&tracers->states, 2 * tracers->count * cells->species, error))
        return false;
    for (size_t k = 0; k < tracers->count; k++) {
        const Cell *cell = &cells->item[size_min(k, cells_count(cells) - 1)];
        double s = tracers->item[k].start, x = k == cells_count(cells);
        if (k >= cells->count) {
            for (cell = cells->item + cells_before(cells, s);
                 cell + 1 < cells->item + cells_count(cells) &&
                 (cell[1].left.high < s || (cell[1].left.high == s && cell[1].birth <= 0));)
                cell++;
            x = cell_is_newborn(cell) ? 0 : clamp((s - cell->left.high) / cell_width(cell), 0, 1);
        }
        cell_state(from->method, cell, cells->species, x, &from->tolerances->extent,
                   tracers->states.item + 2 * k * cells->species);
    }
    return true;
}

/* The tracers are the vertices, then for each fan its centre and a point one width on. */
static bool list_tracers(Tracers *tracers, const SlabStart *from, Error *error)
{
    const Problem *problem = from->equation->problem;
    const Cells *cells = from->cells;
    Interval whole = {problem_inside(problem, LEFT), problem_inside(problem, RIGHT)}, room = whole;
    tracers->count = 0;
    bool ok = true;
    for (size_t i = 0; ok && i < cells->count; i++) {
        const Cell *cell = &cells->item[i];
        if (cell->on_interface && i < cells_count(cells)) {
            const Cell *next = &cells->item[next_interface(cells, i)];
            room = (Interval){cell->curve ? whole.from : problem_beside(problem, cell->left.high, RIGHT),
                              next->curve ? whole.to : problem_beside(problem, next->left.high, LEFT)};
        }
        size_t species = cell->on_interface ? 0
                         : cell->contacts   ? species_first(cell->contacts)
                                            : sharper_side(cell)->guide;
        Tracer tracer = {.start = cell->left.high,
                         .species = species,
                         .room = room,
                         .wanted = !cell->on_interface && !problem->steady,
                         .exact = cell->contacts != 0};
        ok = list_push(tracers, tracer, error);
    }
    for (size_t k = 0; ok && k < 2 * from->fans->count; k++) {
        const Fan *fan = &from->fans->item[k / 2];
        Tracer tracer = {.start = fan->centre.high + (double)(k % 2) * fan->width,
                         .species = fan->species,
                         .room = whole,
                         .wanted = true};
        if (fan->side)
            *(fan->side < 0 ? &tracer.room.to : &tracer.room.from) =
                problem_beside(problem, tracer.start, fan->side < 0 ? LEFT : RIGHT);
        ok = list_push(tracers, tracer, error);
    }
    return ok && (!from->equation->carried || list_states(tracers, from, error));
}

/* Where the flow stretches lengths by J(t), the width w obeys (w / J)^2 = w(0)^2 + 4 D integral of J^-2, for
 * the diffusivity D. */
static FanMotion plan_fan(const SlabStart *from, const Fan *fan, const Tracer *centre)
{
    FanMotion next;
    const Rule *rule = &from->method->track_rule;
    double stretch[TRACK_NODES], source[TRACK_NODES];
    bool known = fan->width > 1e3 * resolution(fan->centre.high, 0) && centre[0].settled && centre[1].settled;
    for (size_t k = 0; k < TRACK_NODES; k++) {
        double gain =
            known ? rule->node[k] * (centre[1].track.mean[k] - centre[0].track.mean[k]) / fan->width : 0;
        stretch[k] = clamp(1 + gain, 0.02, 50);
        source[k] = 4 *
                    (fan->width > 0 && !equation_diffusivity_follows(from->equation, fan->species)
                         ? centre->diffusivity
                         : fan->diffusivity) *
                    span_rate(from->span, rule->node[k]) / (stretch[k] * stretch[k]);
    }
    double last = 0;
    for (size_t k = 0; k < TRACK_NODES; k++) {
        double mean = larger(dot(rule->mean[k], source, TRACK_NODES), 1e-300);
        last = sqrt(fan->width * fan->width + rule->node[k] * mean);
        next.spread.mean[k] = stretch[k] * mean / (last + fan->width);
    }
    next.moved = track_shift(from->method, &centre->track);
    double final = stretch[TRACK_NODES - 1];
    double exact = clamp(rule_interpolate(rule, stretch, 1), final / 2, 2 * final) * fan->width +
                   track_shift(from->method, &next.spread);
    next.next_width = larger(exact, final * last / 2);
    return next;
}

/* The narrowest fan of the species that holds the vertex, and of equal ones the nearest. `z` is its place
 * there. */
static const Fan *owning_fan(const SlabStart *from, const Cell *cell, size_t species, double *z)
{
    const Fan *owner = NULL;
    double best = INFINITY;
    *z = 0;
    FanRange near = fans_near(from->fans, from->equation->problem,
                              (Interval){cell->left.high, cell->left.high}, from->tolerances->reach + 0.5);
    for (const Fan *fan = near.first; fan != near.end; fan++) {
        double gap = fan_offset(from->equation->problem, fan, cell->left),
               score = fan->width + 0.05 * fabs(gap);
        if (fan->species == species && fabs(gap) < (from->tolerances->reach + 0.5) * fan->width &&
            score < best) {
            owner = fan;
            best = score;
            *z = gap / fan->width;
        }
    }
    return owner;
}

static bool is_newborn(const SlabStart *from, size_t i)
{
    const Cell *cell = &from->cells->item[i];
    return (i < cells_count(from->cells) && cell_is_newborn(cell)) || (i > 0 && cell_is_newborn(cell - 1));
}

/* `flow` is the vertex's track along the characteristic, less its track at rest. `between` are its
 * interfaces. */
static bool should_rest(const SlabStart *from, size_t i, const size_t *between, const Track *flow,
                        double diffusivity, const Fan *fan)
{
    const Cell *cell = &from->cells->item[i];
    double speed = largest_in(flow->mean, TRACK_NODES) / span_length(from->span),
           shift = track_shift(from->method, flow);
    if (sharper_side(cell)->resting || from->equation->problem->steady)
        return true;
    if ((i == 1 && cell_width(cell - 1) + shift > from->tolerances->widest[LEFT]) ||
        (i + 1 == cells_count(from->cells) && cell_width(cell) - shift > from->tolerances->widest[RIGHT]))
        return true;
    bool spreading = fan && fan->width * speed < 2 * diffusivity;
    return !spreading && speed > 0 &&
           fabs(place_gap(cell->left, from->cells->item[between[shift > 0]].left)) * speed <
               LAYER_ZONE * diffusivity;
}

/* The track that keeps vertex i in proportion between two others. */
static Track track_between(const Motion *motion, const SlabStart *from, size_t i, size_t first, size_t last)
{
    const Cell *cell = from->cells->item;
    bool newborn = place_gap(cell[first].left, cell[last].left) == 0;
    double gap = cell_gap(&cell[first], &cell[last], newborn);
    Track track = {{0}};
    if (gap > 0) {
        track_add(&track, cell_gap(&cell[i], &cell[last], newborn) / gap,
                  &motion->vertices.item[first].track);
        track_add(&track, cell_gap(&cell[first], &cell[i], newborn) / gap,
                  &motion->vertices.item[last].track);
    }
    return track;
}

/* Gives whether the vertex leads: whether its track is its own choice. */
static bool choose_track(Motion *motion, const SlabStart *from, size_t i, const size_t *between)
{
    const Cell *cell = &from->cells->item[i];
    const Tracer *tracer = &motion->tracers.item[i];
    Trajectory *vertex = &motion->vertices.item[i];
    Track rest = track_between(motion, from, i, between[LEFT], between[RIGHT]), flow = tracer->track;
    vertex->resting_speed = end_speed(from, &rest);
    if (cell_is_pinned(cell))
        return true;
    if (is_newborn(from, i)) {
        size_t centre = cell_fan_centre(from->cells->item, i);
        vertex->track = cell_is_pinned(&from->cells->item[centre]) ? motion->vertices.item[centre].track
                                                                   : motion->tracers.item[centre].track;
        track_extend(&vertex->track, 2 * cell->birth * from->span->root[1]);
        vertex->spreading = cell->birth / from->span->root[1];
        /* Within a fan, the vertices give way to a marked one. */
        bool marks = motion->groups.count && motion->groups.item->marked;
        return !marks || cell_is_marked(cell) || cell->birth == 0 || !cell_is_newborn(cell) ||
               !cell_is_newborn(cell - 1);
    }
    if (vertex->follows[LEFT].fraction > 0)
        return true;
    if (freezing_is_near(&motion->groups, cell->left.high))
        return false;
    double z;
    const Fan *fan = owning_fan(from, cell, tracer->species, &z);
    const Track *spread = fan ? &motion->fans.item[fan - from->fans->item].spread : &(Track){{0}};
    vertex->spreading = z * end_speed(from, spread);
    track_add(&flow, -1, &rest);
    vertex->track = rest;
    if (should_rest(from, i, between, &flow, tracer->diffusivity, fan))
        return true;
    vertex->track = tracer->track;
    track_add(&vertex->track, z, spread);
    /* A shock would turn a loss of mass within the tolerance into a far larger error. */
    if (from->equation->carried)
        vertex->track = track_smoothed(from->method, &vertex->track);
    return tracer->settled;
}

static bool collide(const Motion *motion, const SlabStart *from, size_t first, size_t second)
{
    const Cell *cell = from->cells->item;
    const Track *a = &motion->vertices.item[first].track, *b = &motion->vertices.item[second].track;
    double room = (1 - SQUEEZE) * place_gap(cell[first].left, cell[second].left);
    if (cell_is_pinned(&cell[first]) && cell_is_pinned(&cell[second]))
        return false;
    for (size_t k = 0; k < TRACK_NODES; k++)
        if (!(from->method->track_rule.node[k] * (a->mean[k] - b->mean[k]) < room))
            return true;
    return !(track_shift(from->method, a) - track_shift(from->method, b) < room);
}

static double strength(const Motion *motion, const SlabStart *from, size_t i)
{
    const Cell *cell = &from->cells->item[i];
    return cell_is_pinned(cell) || is_newborn(from, i) || motion->vertices.item[i].follows[LEFT].fraction > 0
               ? INFINITY
               : sharper_side(cell)->sharpness;
}

/* Chooses the tracks, and lists the leaders. The slab is too long if two collide and neither may give way. */
static void choose_leaders(Motion *motion, const SlabStart *from)
{
    size_t *leader = motion->leaders.item, count = 0, between[2] = {0, 0};
    for (size_t i = 0; i < from->cells->count; i++) {
        if (i == between[RIGHT] && i < cells_count(from->cells)) {
            between[LEFT] = i;
            between[RIGHT] = next_interface(from->cells, i);
        }
        bool leads = choose_track(motion, from, i, between);
        while (leads && count > 0 && collide(motion, from, leader[count - 1], i)) {
            double own = strength(motion, from, i), other = strength(motion, from, leader[count - 1]);
            if (isinf(own) && isinf(other)) {
                const Cell *cell = from->cells->item;
                const Trajectory *vertex = motion->vertices.item;
                motion->usable = SHORTER;
                limit_slab(motion,
                           track_shift(from->method, &vertex[leader[count - 1]].track) -
                               track_shift(from->method, &vertex[i].track),
                           place_gap(cell[leader[count - 1]].left, cell[i].left));
                return;
            }
            leads = own > other;
            count -= leads;
        }
        if (leads)
            leader[count++] = i;
    }
    motion->leaders.count = count;
}

/* A newborn layer is self-similar only until the flow has carried it about its own width from its cells.
 * Where there is no jump and the interface moves, which it may do at any speed, that is left to the errors.
 */
static bool check_newborn_fans(Motion *motion, const SlabStart *from, Error *error)
{
    const Problem *problem = from->equation->problem;
    const Cell *cell = from->cells->item;
    for (size_t k = 0; k < from->fans->count; k++) {
        const Fan *fan = &from->fans->item[k];
        if (fan->width > 0)
            continue;
        size_t i = cells_before(from->cells, fan->centre.high);
        while (place_gap(cell[i].left, fan->centre) > 0 || cell[i].birth != 0)
            i++;
        while (fan->side > 0 && cell[i + 1].birth == 0)
            i++;
        double moved = track_shift(from->method, &motion->vertices.item[i].track),
               width = motion->fans.item[k].next_width, speed;
        double s = fan->centre.high + moved / 2 +
                   fan->side * larger(width + fabs(moved) / 2, resolution(fan->centre.high, 0));
        s = clamp(s, problem_inside(problem, LEFT), problem_inside(problem, RIGHT));
        double u[MOST_INPUTS];
        State state =
            cell_state(from->method, &cell[size_min(i, cells_count(from->cells) - 1)], from->cells->species,
                       i == cells_count(from->cells), &from->tolerances->extent, u);
        if (!equation_speed(from->equation,
                            &(Places){fan->species, &s, 1, span_time(from->span, M_SQRT1_2), &state}, &speed,
                            error))
            return false;
        bool weak = cell[i].curve &&
                    fabs(fan->above - fan->below) <= local_tolerance(from->tolerances, fan->species, 0);
        bool own = !cell_is_pinned(&cell[i]) && motion->tracers.item[i].species == fan->species;
        if (!weak && !own)
            limit_slab(motion, fabs(speed * span_length(from->span) - moved), width);
    }
    /* The same holds where the flow differs across the fan because u does. */
    for (size_t i = 1; from->equation->carried && i < cells_count(from->cells); i++) {
        size_t centre = cell_fan_centre(from->cells->item, i);
        if (centre != i && !cell[centre].curve)
            limit_slab(motion,
                       fabs(track_shift(from->method, &motion->tracers.item[i].track) -
                            track_shift(from->method, &motion->vertices.item[centre].track)),
                       2 * fabs(cell[i].birth) * from->span->root[1] / 3);
    }
    return true;
}

bool motion_plan(Motion *motion, const SlabStart *from, Error *error)
{
    size_t count = from->cells->count;
    if (!list_reserve(&motion->vertices, count, error) || !list_reserve(&motion->leaders, count, error) ||
        !list_reserve(&motion->fans, from->fans->count, error) ||
        !list_tracers(&motion->tracers, from, error) ||
        !tracers_follow(&motion->tracers, from->method, from->equation, from->span, from->tolerances, error))
        return false;
    Trajectory *vertex = motion->vertices.item;
    const Tracer *tracer = motion->tracers.item;
    for (size_t k = 0; k < from->fans->count; k++)
        motion->fans.item[k] = plan_fan(from, &from->fans->item[k], &tracer[count + 2 * k]);
    motion->usable =
        pinned_plan(from->method, from->equation->problem, from->span, from->cells, tracer, vertex);
    motion->exact = motion->usable < 1;
    Slab slab = {.method = from->method, .span = from->span, .cells = count - 1, .cell = from->cells->item};
    if (!freezing_plan(&motion->groups, &slab, from->equation->problem->steady, from->fronts, vertex, error))
        return false;
    bool settled = true;
    for (size_t i = 0; i < count; i++)
        settled &= !tracer[i].exact || !tracer[i].wanted || tracer[i].settled;
    if (!motion->exact && settled)
        choose_leaders(motion, from);
    else if (!motion->exact)
        motion->usable = SHORTER;
    if (motion->usable == 1 && !check_newborn_fans(motion, from, error))
        return false;
    for (size_t k = 0; motion->usable == 1 && k + 1 < motion->leaders.count; k++) {
        size_t first = motion->leaders.item[k], last = motion->leaders.item[k + 1];
        for (size_t i = first + 1; i < last; i++)
            vertex[i].track = track_between(motion, from, i, first, last);
        freezing_share(from->cells->item, first, last, vertex);
    }
    motion->travel = 0;
    for (size_t i = 0; i < count; i++) {
        vertex[i].speed = end_speed(from, &vertex[i].track);
        motion->travel = larger(motion->travel, largest_in(vertex[i].track.mean, TRACK_NODES));
    }
    return true;
}

void motion_free(Motion *motion)
{
    free(motion->vertices.item);
    free(motion->fans.item);
    free(motion->groups.item);
    free(motion->leaders.item);
    tracers_free(&motion->tracers);
}
