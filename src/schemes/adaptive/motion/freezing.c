#include "schemes/adaptive/motion/freezing.h"

#include "schemes/adaptive/motion/tracers.h"

/* Each group adds a column to the sweep for each stage. */
enum { MOST_GROUPS = 32 };

/* In widths of the front: how far its group reaches, which is to where its tail is below rounding. */
static const double REACH = 12;
/* The displacement may leave this fraction of a cell. */
static const double CRUSH = 0.02;

/* The distance to the nearest vertex on one side that has a path of its own. */
static double room_beside(const Slab *slab, size_t i, Side side, double centre)
{
    i += side;
    while (!cell_is_pinned(&slab->cell[i]) && !cell_is_newborn(&slab->cell[i]) &&
           !cell_is_newborn(&slab->cell[i - 1]))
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

bool freezing_plan(Groups *groups, const Slab *slab, const Fronts *fronts, Trajectory *vertices, Error *error)
{
    groups->count = 0;
    size_t i = 0;
    for (const Front *front = fronts->item;
         front < fronts->item + fronts->count && groups->count < MOST_GROUPS; front++) {
        while (i + 1 < slab->cells && slab->cell[i + 1].left.high <= front->centre)
            i++;
        Group group;
        if (!make_group(slab, fronts, front, i, &group))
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
        double x =
            place_gap(cells[first].left, cells[i].left) / place_gap(cells[first].left, cells[last].left);
        vertices[i].follows[LEFT] = (Share){left.group, (1 - x) * left.fraction};
        vertices[i].follows[RIGHT] = (Share){right.group, x * right.fraction};
    }
}

bool freezing_displace(const Slab *slab, const Lanes *displacements, Trajectory *vertices)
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
            track_add(&vertex->track, vertex->follows[side].fraction, &tracks[vertex->follows[side].group]);
        vertex->speed = track_end_speed(slab->method, slab->span, &vertex->track);
        for (size_t stage = 1; (moved || moved_before) && stage <= order->stages; stage++)
            sound &= slab_width(slab, order, i - 1, stage) > CRUSH * cell_width(&slab->cell[i - 1]);
        moved_before = moved;
    }
    return sound;
}
