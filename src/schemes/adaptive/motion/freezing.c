#include "schemes/adaptive/motion/freezing.h"

#include "schemes/adaptive/motion/tracers.h"

/* In widths of the front: how far its group reaches, which is to where its tail is below rounding. */
static const double REACH = 12;
/* The displacement may leave this fraction of a cell. */
static const double CRUSH = 0.02;
/* One step of a patient iteration leaves this fraction of it. */
static const double SQUEEZE = 0.4;
/* The vertices about a marked one follow it for this many times as far as it goes, and as diffusion reaches.
 */
static const double FOLLOWING = 6, DIFFUSING = 3;

/* A singular point within this fraction of that is the marked vertex's own. */
static const double OWN_SHARE = 0.05;

/* The distance to the nearest vertex on one side that has a path of its own. */
static double room_beside(const Slab *slab, size_t i, Side side, double centre)
{
    i += side;
    while (!cell_is_pinned(&slab->cell[i]) && !cell_is_marked(&slab->cell[i]) &&
           !cell_is_newborn(&slab->cell[i]) && !cell_is_newborn(&slab->cell[i - 1]))
        i = side == LEFT ? i - 1 : i + 1;
    return fabs(slab->cell[i].left.high - centre);
}

/* A group reaches half-way to a pinned vertex, and a third of the way to the next front. Gives false if that
 * leaves no room for the core. */
static bool make_group(const Slab *slab, const Fronts *fronts, const Front *front, size_t i, Group *group)
{
    const Cell *cell = slab->cell;
    *group =
        (Group){.vertex = {i, i + 1}, .core = {i, i + 1}, .species = front->species, .width = front->width};
    for (Side side = LEFT; side <= RIGHT; side++) {
        const Front *next = front + (side == LEFT ? -1 : 1);
        double room = room_beside(slab, i, side, front->centre) / 2;
        if (front != (side == LEFT ? fronts->item : fronts->item + fronts->count - 1))
            room = smaller(room, fabs(next->centre - front->centre) / 3);
        size_t *end = &group->vertex[side];
        double reach = smaller(room, REACH * front->width);
        if (room < front->width || fabs(cell[*end].left.high - front->centre) > 1.4 * room)
            return false;
        for (size_t further; further = side == LEFT ? *end - 1 : *end + 1,
                             fabs(cell[further].left.high - front->centre) < reach;
             *end = further)
            if (fabs(cell[*end].left.high - front->centre) < FRONT_CORE * front->width)
                group->core[side] = further;
        double clearance =
            smaller(1.2 * room, reach + (fabs(front->speed) + front->slip) * span_length(slab->span) / 2);
        *(side == LEFT ? &group->clear.from : &group->clear.to) = front->centre + outward(side) * clearance;
    }
    return true;
}

/* A speed that is falling is taken to do so as a front's does that spreads by diffusion. */
static Track predicted_track(const Slab *slab, const Marker *marker)
{
    double speed[TRACK_NODES];
    for (size_t k = 0; k < TRACK_NODES; k++) {
        double theta = slab->method->track_rule.node[k],
               change = marker->trend * theta * span_rate(slab->span, theta / 2);
        speed[k] = marker->speed * (change < 0 ? 1 / sqrt(1 - 2 * change) : 1 + smaller(1, change));
    }
    return track_from_speeds(slab->method, slab->span, speed, 1);
}

static bool add_marked(Groups *groups, const Slab *slab, bool steady, size_t i, Trajectory *vertex,
                       Error *error)
{
    const Cell *cell = &slab->cell[i];
    const Marker *marker = &cell->marker;
    bool newborn = cell_is_newborn(cell) && cell_is_newborn(cell - 1);
    *vertex = (Trajectory){.track = predicted_track(slab, marker), .follows[LEFT] = {groups->count, 1}};
    double duration = span_length(slab->span), s = cell->left.high,
           reach = FOLLOWING * largest_in(vertex->track.mean, TRACK_NODES) + marker->slip * duration / 2 +
                   DIFFUSING * sqrt(marker->diffusivity * duration);
    Group group = {
        .vertex = {i, i}, .core = {i, i}, .width = marker->length, .clear = {s, s}, .marked = true};
    for (Side side = LEFT; !newborn && side <= RIGHT; side++) {
        double room = room_beside(slab, side == LEFT ? i - 1 : i, side, s);
        *(side == LEFT ? &group.clear.from : &group.clear.to) +=
            outward(side) * (steady ? room : smaller(reach, 0.7 * room));
    }
    return list_push(groups, group, error);
}

/* A front that is a marked vertex's own is left to that. */
static bool is_marked_front(Groups *groups, const Slab *slab, const Front *front)
{
    for (Group *group = groups->item; group < groups->item + groups->count && group->marked; group++)
        if (fabs(slab->cell[group->vertex[LEFT]].left.high - front->centre) <
            larger(2 * FRONT_CORE * front->width,
                   isinf(front->rise) ? OWN_SHARE * interval_width(group->clear) : 0))
            return true;
    return false;
}

bool freezing_plan(Groups *groups, const Slab *slab, bool steady, const Fronts *fronts, Trajectory *vertices,
                   Error *error)
{
    groups->count = 0;
    for (size_t i = 1; i < slab->cells; i++)
        if (cell_is_marked(&slab->cell[i]) && !add_marked(groups, slab, steady, i, &vertices[i], error))
            return false;
    size_t i = 0;
    for (const Front *front = fronts->item;
         front < fronts->item + fronts->count && groups->count < MOST_GROUPS; front++) {
        while (i + 1 < slab->cells && slab->cell[i + 1].left.high <= front->centre)
            i++;
        Group group;
        if (is_marked_front(groups, slab, front) || !make_group(slab, fronts, front, i, &group))
            continue;
        Track track = track_from_speeds(slab->method, slab->span, &front->speed, 0);
        for (size_t k = group.vertex[LEFT]; k <= group.vertex[RIGHT]; k++)
            vertices[k] = (Trajectory){.track = track, .follows[LEFT] = {groups->count, 1}};
        if (!list_push(groups, group, error))
            return false;
    }
    return true;
}

bool freezing_is_near(const Groups *groups, double s)
{
    for (size_t k = 0; k < groups->count; k++)
        if (s > groups->item[k].clear.from && s < groups->item[k].clear.to)
            return true;
    return false;
}

void freezing_share(const Cell *cells, size_t first, size_t last, Trajectory *vertices)
{
    Share left = vertices[first].follows[LEFT], right = vertices[last].follows[LEFT];
    for (size_t i = first + 1; i < last && left.fraction + right.fraction > 0; i++) {
        bool newborn = place_gap(cells[first].left, cells[last].left) == 0;
        double x =
            cell_gap(&cells[first], &cells[i], newborn) / cell_gap(&cells[first], &cells[last], newborn);
        vertices[i].follows[LEFT] = (Share){left.group, (1 - x) * left.fraction};
        vertices[i].follows[RIGHT] = (Share){right.group, x * right.fraction};
    }
}

double freezing_displacement(const Trajectory *vertex, const Lanes *displacements, size_t lane)
{
    return vertex->follows[LEFT].fraction * displacements[vertex->follows[LEFT].group][lane] +
           vertex->follows[RIGHT].fraction * displacements[vertex->follows[RIGHT].group][lane];
}

double freezing_room(const Slab *slab, const Lanes *displacements)
{
    const Order *order = &slab->method->order[MAIN];
    double fraction = 1;
    for (size_t i = 0; slab->groups && i < slab->cells; i++)
        for (size_t lane = 0; lane < order->stages; lane++) {
            double closing = freezing_displacement(&slab->vertex[i], displacements, lane) -
                             freezing_displacement(&slab->vertex[i + 1], displacements, lane);
            if (closing > 0)
                fraction = smaller(fraction, (1 - SQUEEZE) * slab_width(slab, order, i, lane + 1) / closing);
        }
    return fraction;
}

bool freezing_displace(const Slab *slab, const Lanes *displacements, double fraction, Trajectory *vertices)
{
    const Order *order = &slab->method->order[MAIN];
    Track tracks[MOST_GROUPS];
    for (size_t k = 0; k < slab->groups; k++)
        tracks[k] = track_through(slab->method, MAIN, displacements[k]);
    bool sound = true, moved_before = false;
    for (size_t i = 0; slab->groups && i <= slab->cells; i++) {
        Trajectory *vertex = &vertices[i];
        bool moved = vertex->follows[LEFT].fraction + vertex->follows[RIGHT].fraction > 0;
        for (Side side = LEFT; side <= RIGHT && moved; side++)
            track_add(&vertex->track, fraction * vertex->follows[side].fraction,
                      &tracks[vertex->follows[side].group]);
        vertex->speed = track_end_speed(slab->method, slab->span, &vertex->track);
        for (size_t stage = 1; (moved || moved_before) && stage <= order->stages; stage++)
            sound &= slab_width(slab, order, i - 1, stage) > CRUSH * cell_width(&slab->cell[i - 1]);
        moved_before = moved;
    }
    return sound;
}
