#include "schemes/adaptive/remesh/interfaces.h"

#include <stdlib.h>

/* Paths that start together are put in order by their speeds at this theta of the time to the next event. */
static const double SOON = 0.01;
/* Speeds that differ by less than this many domains in the time T are equal. */
static const double SAME_SPEED = 1e-12;

/* An interface or a contact. */
typedef struct {
    double s, margin, speed;
    bool is_interface;
    const Curve *curve;
    SpeciesSet contacts;
} Pin;

typedef LIST(Pin) Pins;

static int by_speed(const void *first, const void *second)
{
    return compare_numbers(&((const Pin *)first)->speed, &((const Pin *)second)->speed);
}

static double soon(const Remeshing *remeshing)
{
    double from = remeshing->span.from, limit = remeshing->span.limit;
    Span span = {from, from, limit, {0, sqrt(limit - from)}};
    return span_time(&span, SOON);
}

static bool list_interfaces(const Remeshing *remeshing, Pins *paths, Error *error)
{
    const Equation *equation = remeshing->equation;
    const Problem *problem = equation->problem;
    double t = remeshing->span.from, after = t + 2 * same_break(t, problem->T);
    bool ok = list_reserve(paths, equation->interfaces.count, error);
    for (size_t i = 0; ok && i < equation->interfaces.count; i++)
        ok = list_push(paths, ((Pin){.s = equation->interfaces.item[i], .is_interface = true}), error);
    for (size_t k = 0; k < equation->coefficients.count; k++) {
        const Curves *curves = &equation->coefficients.item[k].found.moving.curves;
        for (const Curve *curve = curves->item; ok && curve < curves->item + curves->count; curve++) {
            if (curve_times(curve).from > after || curve_times(curve).to <= after)
                continue;
            CurvePoint point = curve_at(curve, t);
            double margin = 2 * point.margin + meeting_gap(problem, point.s);
            ok = list_push(paths,
                           ((Pin){clamp(point.s, problem->from, problem->to), margin,
                                  curve_at(curve, soon(remeshing)).speed, true, curve, 0}),
                           error);
        }
    }
    if (ok)
        qsort(paths->item, paths->count, sizeof *paths->item, compare_numbers);
    return ok;
}

static double place_beside(const Remeshing *remeshing, const Cell *vertex, Side side)
{
    const Problem *problem = remeshing->equation->problem;
    double s = vertex->left.high;
    if (vertex->curve) {
        CurvePoint point = curve_at(vertex->curve, soon(remeshing));
        s = point.s + outward(side) * point.margin;
    }
    return clamp(problem_beside(problem, s, side), problem_inside(problem, LEFT),
                 problem_inside(problem, RIGHT));
}

bool interfaces_diffusivity(const Remeshing *remeshing, const Cell *vertex, size_t species, Side side,
                            const State *state, double *diffusivity, Error *error)
{
    const Equation *equation = remeshing->equation;
    *diffusivity = 0;
    if (vertex->left.high == problem_end(equation->problem, opposite(side)) &&
        equation->survey[species].end[opposite(side)].degenerate)
        return true;
    return equation_diffusivity(
        equation,
        &(Places){species, &(double){place_beside(remeshing, vertex, side)}, 1, soon(remeshing), state},
        diffusivity, error);
}

static double same_speed(const Problem *problem) { return SAME_SPEED * problem_length(problem) / problem->T; }

/* Without diffusion, a break in u leaves an interface along each characteristic that does. Elsewhere it goes
 * on. */
static bool add_contacts(const Remeshing *remeshing, const Cell *vertex, const bool *inside, Pins *group,
                         Error *error)
{
    size_t interfaces = group->count;
    for (size_t k = 0; k < remeshing->equation->problem->species_count; k++)
        for (Side side = LEFT; side <= (interfaces ? RIGHT : LEFT); side++) {
            if (!inside[side] || remeshing->equation->lumped >> k & 1 ||
                !(interfaces || (vertex->contacts >> k & 1)))
                continue;
            Pin outermost = interfaces ? group->item[side == LEFT ? 0 : interfaces - 1] : (Pin){0};
            Cell beside = {.left = vertex->left, .curve = outermost.curve};
            double diffusivity, speed;
            if (!interfaces_diffusivity(remeshing, &beside, k, side, NULL, &diffusivity, error) ||
                !equation_speed(
                    remeshing->equation,
                    &(Places){k, &(double){place_beside(remeshing, &beside, side)}, 1, soon(remeshing), NULL},
                    &speed, error))
                return false;
            bool leaves = !interfaces || outward(side) * (speed - outermost.speed) >
                                             same_speed(remeshing->equation->problem);
            if (diffusivity == 0 && leaves &&
                !list_push(group, ((Pin){.speed = speed, .contacts = species_bit(k)}), error))
                return false;
        }
    return true;
}

/* Sorts by speed, joins the paths that run together, and drops those that leave the domain. */
static void order_group(const Problem *problem, const bool *inside, Pins *group)
{
    if (group->count > 1)
        qsort(group->item, group->count, sizeof *group->item, by_speed);
    size_t kept = 0;
    for (size_t k = 0; k < group->count; k++) {
        Pin path = group->item[k], *last = kept ? &group->item[kept - 1] : NULL;
        if (fabs(path.speed) > same_speed(problem) && !inside[path.speed > 0])
            continue;
        if (!last || path.speed - last->speed > same_speed(problem) + 1e-9 * fabs(path.speed)) {
            group->item[kept++] = path;
            continue;
        }
        path.contacts |= last->contacts;
        *last = path.is_interface && !(last->is_interface && !last->curve) ? path : *last;
        last->contacts = path.contacts;
    }
    group->count = kept;
}

/* Appends the vertex as one for each path of the group, and then the cell's part from there to the fraction
 * `to`. */
static bool append_group(const Remeshing *remeshing, Cell vertex, const bool *inside, Pins *group,
                         const Cell *cell, Interval part, Cells *next, Error *error)
{
    const Problem *problem = remeshing->equation->problem;
    order_group(problem, inside, group);
    vertex.opens |= vertex.on_interface != (group->count > 0) || group->count > 1;
    vertex.contacts |= vertex.on_interface && !group->count ? species_all(next->species) : 0;
    if (vertex.opens && !add_contacts(remeshing, &vertex, inside, group, error))
        return false;
    order_group(problem, inside, group);
    for (size_t k = 0; k == 0 || k < group->count; k++) {
        Pin path = group->count ? group->item[k] : (Pin){.contacts = vertex.opens ? 0 : vertex.contacts};
        Cell *made = inside[RIGHT] ? cells_push_part(next, remeshing->method, cell, part.from,
                                                     k + 1 < group->count ? part.from : part.to, error)
                                   : cells_push(next, cell, error);
        if (!made)
            return false;
        made->left = vertex.left;
        made->on_interface = path.is_interface;
        made->curve = path.curve;
        made->contacts = path.is_interface ? 0 : path.contacts;
        made->opens = vertex.opens;
    }
    return true;
}

/* A fixed interface has its vertex exactly. A moving one takes a vertex nearby, and by preference a pinned
 * one. */
static bool belongs(const Pin *path, const Cell *vertex, const Cell *end)
{
    double gap = place_gap(vertex->left, (Place){path->s, 0});
    for (const Cell *later = vertex + 1;
         !vertex->on_interface && later < end && place_gap((Place){path->s, 0}, later->left) <= path->margin;
         later++)
        if (later->on_interface)
            return false;
    return gap <= path->margin;
}

static bool pin_cells(const Remeshing *remeshing, const Cells *cells, const Openings *openings,
                      const Pins *paths, Pins *group, Cells *next, Error *error)
{
    const Pin *path = paths->item, *after = path + paths->count;
    const Cell *end = cells->item + cells->count;
    bool periodic = remeshing->equation->problem->periodic;
    bool seam = periodic &&
                (openings->at_end[LEFT] || openings->at_end[RIGHT] || cells->item[0].opens || end[-1].opens);
    for (const Cell *cell = cells->item; cell < end; cell++) {
        bool inside[] = {cell > cells->item, cell + 1 < end};
        Cell vertex = *cell;
        bool sleeps = cell->dormant || (inside[LEFT] && cell[-1].dormant);
        vertex.opens |= (cell_is_pinned(cell) && openings->at_interfaces && !sleeps) ||
                        (!inside[LEFT] && (openings->at_end[LEFT] || seam)) ||
                        (!inside[RIGHT] && (openings->at_end[RIGHT] || seam));
        for (Interval part = {0, 0}; part.to < 1; inside[LEFT] = true) {
            for (group->count = 0;
                 path < after && (part.from > 0 ? place_gap(vertex.left, (Place){path->s, 0}) <= path->margin
                                                : belongs(path, cell, end));
                 path++)
                if (!list_push(group, *path, error))
                    return false;
            while (cell->dormant && path < after && path->s < cell[1].left.high)
                path++;
            bool within =
                path < after && inside[RIGHT] && place_gap((Place){path->s, 0}, cell[1].left) > path->margin;
            part.to = within ? place_gap(cell->left, (Place){path->s, 0}) / cell_width(cell) : 1;
            within &= part.to > part.from;
            part.to = within ? part.to : 1;
            if (!append_group(remeshing, vertex, inside, group, cell, part, next, error))
                return false;
            vertex = (Cell){.left = {within ? path->s : 0, 0}};
            part.from = part.to;
        }
    }
    return true;
}

bool interfaces_pin(const Remeshing *remeshing, const Cells *cells, const Openings *openings, Cells *next,
                    Error *error)
{
    Pins paths = {0}, group = {0};
    next->count = 0;
    bool ok = list_interfaces(remeshing, &paths, error) &&
              pin_cells(remeshing, cells, openings, &paths, &group, next, error);
    free(paths.item);
    free(group.item);
    return ok;
}
