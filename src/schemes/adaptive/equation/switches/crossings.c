#include "schemes/adaptive/equation/switches/crossings.h"

#include "schemes/adaptive/equation/tips.h"

#include "problem/nonlinear/ramps.h"

#include <stdlib.h>

/* With more breaks than these within the range of the solution, as in a long table, kinks and then jumps are
 * left to the error control. */
enum { MOST_KINKS = 8, MOST_JUMPS = 24, BISECTIONS = 60 };

/* In ramps: u must get this far from a threshold on both sides to cross it. Its marker goes at a fraction of
 * that. A marker at rest may be this far off its ramp. */
static const double CLEAR = 4, RELEASE = 0.25, OFF_RAMP = 0.4;
/* Within this fraction of the domain from a wall or its twin, a storage's marker stays this much longer,
 * until the last of its phase can be dropped. */
static const double LAST_WAY = 1e-3, LAST_RELEASE = 1e-3;
/* In ramps: the nodes beside a marker reach the ramp when a phase is this near to it. It is level if it rises
 * by less than this fraction of the unit over the domain. */
static const double LEVELLING = 500, FLAT = 0.05;
/* u rests on a threshold if it stays near it this many times as far as its slope beside would need. */
static const double RESTING = 100;
/* A smooth feature is followed if it is this many times as steep as all the variation would be over the whole
 * range. A marker within so many of its widths serves for it. */
static const double SHARP = 100, SAME_FEATURE = 10;

/* A smooth feature that is narrower than this many local tolerances is taken for a jump. */
static const double AS_JUMP = 0.5;
/* A tip is followed at this many times the height of its rounding. */
static const double TIP_LEVEL = 1.5;

/* A switching function along the mesh. A place is the number of a cell plus the fraction of it. */
typedef struct {
    const Snapshot *snapshot;
    const Switching *switching;
    Term term;
    const Order *order;
    size_t cells;
    double *values; /* at the nodes */
} Course;

static bool course_take(Course *course, const Snapshot *snapshot, const Switching *switching, Term term,
                        Error *error)
{
    const Order *order = &snapshot->method->order[MAIN];
    size_t cells = cells_count(snapshot->cells);
    *course = (Course){snapshot, switching, term, order, cells, malloc(cells * order->n * sizeof(double))};
    for (size_t i = 0; course->values && i < cells; i++) {
        const Cell *cell = &snapshot->cells->item[i];
        double s[MOST_NODES];
        State state = {.extent = snapshot->extent};
        for (size_t j = 0; j < order->n; j++)
            s[j] = cell->left.high + order->space.node[j] * cell_width(cell);
        for (size_t k = 0; k < snapshot->cells->species; k++)
            state.u[k] = cell->u[k][MAIN];
        switching_sample(switching, &(Row){.at = s, .count = order->n, .other = snapshot->t}, &state,
                         course->values + i * order->n);
    }
    return course->values || error_no_memory(error);
}

static const Cell *cell_at(const Course *course, size_t i) { return &course->snapshot->cells->item[i]; }
static size_t index_at(const Course *course, double place)
{
    return size_min((size_t)place, course->cells - 1);
}

static double width_of(const Course *course, size_t i)
{
    const Cell *cell = cell_at(course, i);
    return cell_is_newborn(cell) ? 2 * course->snapshot->root * cell_gap(cell, cell + 1, true)
                                 : cell_width(cell);
}

static double distance(const Course *course, double from, double to)
{
    double sum = 0;
    for (size_t i = index_at(course, from); i <= index_at(course, to); i++)
        sum += (smaller(to, (double)i + 1) - larger(from, (double)i)) * width_of(course, i);
    return sum;
}

static double value_in(const Course *course, size_t i, double x)
{
    return rule_interpolate(&course->order->space, course->values + i * course->order->n, x);
}

static double slope_in(const Course *course, size_t i, double x)
{
    double basis[MOST_NODES];
    rule_basis_slope(&course->order->space, x, basis);
    return dot(basis, course->values + i * course->order->n, course->order->n) /
           (width_of(course, i) + 1e-290);
}

static double value_at(const Course *course, double place)
{
    size_t i = index_at(course, place);
    return value_in(course, i, place - (double)i);
}

static double find_level(const Course *course, Interval places, double level)
{
    bool rising = value_at(course, places.from) < level;
    for (int step = 0; step < BISECTIONS; step++)
        *((value_at(course, interval_middle(places)) < level) == rising ? &places.from : &places.to) =
            interval_middle(places);
    return places.to;
}

static bool is_same_function(const Switching *one, const Switching *other)
{
    return one == other || (one->slot && other->slot &&
                            one->full->input[one->slot - 1] == other->full->input[other->slot - 1]);
}

/* How near to a threshold counts as on it. Two breaks in a storage may share a marker, as the cells on its
 * two sides then have all of the band between them. In any other term they need a cell between them. */
static double nearness(const Course *course, double at)
{
    const Switching *switching = course->switching;
    const Thresholds *all = &switching->thresholds;
    double near = CLEAR * ramp_width(switching, at, course->snapshot->extent->ramp, 1);
    for (size_t i = switching_above(switching, at - near);
         course->term != TERM_STORAGE && i < all->count && all->item[i].at < at + near; i++)
        if (all->item[i].kind != KNOT && all->item[i].at != at)
            near = smaller(near, fabs(all->item[i].at - at) / 2);
    return near;
}

/* A threshold that is looked for. */
typedef struct {
    double at, near;
    double same; /* a marker this near to it serves for it */
    bool rests;  /* u may come to rest on it */
    bool tip;
    double band;
    int level_side;
} Target;

/* Where the place would be is better known from a marker close by, if there is one: it is then moved. Gives
 * false if that marker serves already. */
static bool is_unmarked(const Course *course, const Target *target, Interval between, double *place)
{
    for (size_t i = (size_t)ceil(between.from); i <= (size_t)between.to && i < course->cells; i++) {
        const Marker *marker = &cell_at(course, i)->marker;
        if (!cell_is_marked(cell_at(course, i)))
            continue;
        bool same = is_same_function(marker->switching, course->switching),
             kin = marker->switching->full == course->switching->full;
        double gap = target->at - (same ? marker->at : value_in(course, i, 0));
        if ((same || !kin) && fabs(gap) <= (same ? target->same : target->near))
            return false;
        size_t beside = gap * slope_in(course, i, 0) > 0 ? i : i - 1;
        double x = gap / (slope_in(course, beside, beside < i) * width_of(course, beside));
        *place = fabs(x) < 1e-3 ? (double)i + x : *place;
    }
    return true;
}

static size_t species_of(const Course *course, size_t i)
{
    const Function *full = course->switching->full;
    double u[MOST_INPUTS], inputs[MOST_INPUTS], gradient[MOST_INPUTS + 1];
    State state = cell_state(course->snapshot->method, cell_at(course, i), course->snapshot->cells->species,
                             0, course->snapshot->extent, u);
    for (size_t slot = 0; slot < full->slots; slot++)
        inputs[slot] = state.u[full->input[slot]] ? *state.u[full->input[slot]] : full->typical[slot];
    switching_gradient(course->switching, cell_at(course, i)->left.high, course->snapshot->t, inputs,
                       gradient);
    return full->input[switching_lever(course->switching, gradient)];
}

static double length_for(const Course *course, double slope)
{
    return smaller(problem_length(course->snapshot->equation->problem),
                   course->switching->unit / (fabs(slope) + 1e-290));
}

static void offer(const Course *course, const Target *target, Interval between, double place, Want needs,
                  Crossing *crossings)
{
    if (!is_unmarked(course, target, between, &place))
        return;
    size_t i = index_at(course, place);
    Want want = UNWANTED;
    for (size_t k = index_at(course, larger(0, between.from - 1)); k <= index_at(course, between.to + 1); k++)
        want = crossings[k].want > want ? crossings[k].want : want;
    size_t species = species_of(course, i);
    if (want >= needs && !crossings[i].marker.switching && species < MOST_SPECIES &&
        !(course->snapshot->equation->lumped >> species & 1))
        crossings[i] =
            (Crossing){crossings[i].want,
                       {.switching = course->switching,
                        .at = target->at,
                        .tip = target->tip,
                        .rests = needs == IF_TOUCHED || target->tip,
                        .smooth = target->tip || target->band > AS_JUMP * course->snapshot->extent->noise,
                        .level_side = target->level_side,
                        .band = target->band,
                        .species = species,
                        .length = length_for(course, slope_in(course, i, place - (double)i))},
                       place - (double)i};
}

/* Offers the end of a stretch on which u is near the threshold, if u rests there. `far` is the nearest point
 * that is not. In a storage the marker takes the very value at which u rests, since that says how much is
 * stored. */
static bool offer_rest(const Course *course, Target target, Interval stretch, double far, Crossing *crossings)
{
    double edge = far < stretch.from ? stretch.from : stretch.to, value = value_at(course, far);
    Interval step = interval_between(far, edge);
    double place = find_level(course, step, target.at + copysign(target.near, value - target.at));
    size_t i = index_at(course, place);
    if (target.tip || !(fabs(value - target.at) / distance(course, step.from, step.to) *
                            distance(course, stretch.from, stretch.to) >
                        RESTING * target.near))
        return false;
    if (course->term == TERM_STORAGE) {
        const Thresholds *all = &course->switching->thresholds;
        const Threshold *first = &all->item[switching_above(course->switching, target.at - target.near)],
                        *last = &all->item[switching_above(course->switching, target.at + target.near) - 1];
        double ramp = target.near / CLEAR;
        target.level_side = far < stretch.from ? 1 : -1;
        size_t inner = index_at(course, interval_middle(stretch));
        /* A newborn cell holds only a guess. */
        if (cell_is_newborn(cell_at(course, inner)))
            inner = index_at(course, far < stretch.from ? stretch.to : stretch.from);
        target.at = clamp(course->values[inner * course->order->n + course->order->n / 2],
                          first->at - (first->side < 0 ? 1 : OFF_RAMP) * ramp,
                          last->at + (last->side > 0 ? 1 : OFF_RAMP) * ramp);
    }
    if (target.rests)
        offer(course, &target, interval_hull(stretch, step), clamp(place, (double)i, (double)i + 1),
              IF_TOUCHED, crossings);
    return true;
}

/* Goes along the ends and the nodes of the cells, and looks at what lies between two that are clear of the
 * threshold. */
static void seek(const Course *course, const Target *target, Crossing *crossings)
{
    size_t n = course->order->n;
    double far = NAN, far_sign = 0;
    Interval near = {INFINITY, -INFINITY};
    for (size_t k = 0; k < course->cells * (n + 2); k++) {
        size_t i = k / (n + 2), j = k % (n + 2);
        double x = j == 0  ? 0
                   : j > n ? 1
                           : course->order->space.node[j - 1],
               place = (double)i + (j > n ? 1 - 1e-12 : x),
               gap = (j == 0 || j > n ? value_in(course, i, x) : course->values[i * n + j - 1]) - target->at;
        bool clear = fabs(gap) > target->near, ends = j > n && cell_is_pinned(cell_at(course, i + 1));
        /* The cells beside a marker meet only to within their errors. */
        if (clear && (j == 0 || j > n) && cell_is_marked(cell_at(course, i + (j > n))))
            continue;
        near = clear ? near : interval_hull(near, (Interval){place, place});
        if (!clear && !ends)
            continue;
        bool stays = near.from < near.to,
             rests = stays && !isnan(far) && offer_rest(course, *target, near, far, crossings);
        rests |= stays && clear && offer_rest(course, *target, near, place, crossings);
        if (clear && !rests && gap * far_sign < 0)
            offer(course, target, (Interval){far, place},
                  find_level(course, (Interval){far, place}, target->at), IF_CROSSED, crossings);
        far = ends ? NAN : place;
        far_sign = ends ? 0 : copysign(1, gap);
        near = (Interval){INFINITY, -INFINITY};
    }
}

static void seek_all(const Course *course, Crossing *crossings)
{
    const Switching *switching = course->switching;
    const Threshold *threshold = switching->thresholds.item;
    Interval range = {INFINITY, -INFINITY};
    for (size_t i = 0; i < course->cells; i++)
        for (size_t j = 0; j < course->order->n + 2; j++) {
            double value =
                j < 2 ? value_in(course, i, (double)j) : course->values[i * course->order->n + j - 2];
            range = interval_hull(range, (Interval){value, value});
        }
    double margin = CLEAR * ramp_width(switching, 0, course->snapshot->extent->ramp, 1), variation = 0,
           steepest = 0;
    /* What is below the noise of a concentration is smoothed away, but for a jump. */
    const Extent *extent = course->snapshot->extent;
    size_t input = switching->slot ? switching->full->input[switching->slot - 1] : MOST_SPECIES;
    double least = input < MOST_SPECIES && extent->nonnegative >> input & 1
                       ? extent->noise * extent->size[input]
                       : -INFINITY;
    size_t first = switching_above(switching, range.from - margin),
           end = switching_above(switching, range.to + margin), breaks = 0, sharpest = 0;
    for (size_t i = first; i < end; i++) {
        double steepness = i + 1 < end && threshold[i].at > least
                               ? threshold[i].rise / (threshold[i + 1].at - threshold[i].at)
                               : 0;
        breaks += threshold[i].kind != KNOT;
        variation += threshold[i].at > least ? threshold[i].rise : 0;
        sharpest = steepness > steepest ? i : sharpest;
        steepest = larger(steepest, steepness);
    }
    for (size_t i = first; i < end; i++) {
        double near = nearness(course, threshold[i].at);
        bool storage = course->term == TERM_STORAGE,
             steps = threshold[i].kind == JUMP ||
                     (storage && switching_above(switching, threshold[i].at + near) >
                                     switching_above(switching, threshold[i].at - near) + 1);
        if (threshold[i].kind == JUMP
                ? breaks <= MOST_JUMPS
                : threshold[i].kind == KINK && breaks <= MOST_KINKS && (storage || threshold[i].at > least))
            seek(course, &(Target){threshold[i].at, near, storage ? near / 2 : 0, steps, false, 0, 0},
                 crossings);
    }
    /* Toward a pole, or in an exponential, the steepest piece is just the last that u reaches. */
    if (steepest * interval_width(range) <= SHARP * variation || !(steepest > 0) || sharpest == first ||
        sharpest + 2 == end || threshold[sharpest - 1].at <= least)
        return;
    double width = threshold[sharpest + 1].at - threshold[sharpest].at,
           at = threshold[sharpest].at + width / 2;
    seek(course,
         &(Target){at, larger(margin, width), larger(margin / CLEAR, SAME_FEATURE * width), false, false,
                   width / switching->unit, 0},
         crossings);
}

bool crossings_find(const Snapshot *snapshot, Crossing *crossings, Error *error)
{
    const Equation *equation = snapshot->equation;
    /* The storages go first, so that theirs is the marker where another term switches at the same level. */
    for (size_t index = 0, count = equation->switched.count; index < 2 * count; index++) {
        const Dependent *dependent = equation->switched.item[index < count ? index : index - count];
        bool passed = dependent->term == TERMS || equation->lumped >> dependent->own & 1 ||
                      (dependent->term == TERM_STORAGE) != (index < count);
        for (size_t k = 0; !passed && k < dependent->switchings.count; k++) {
            Course course;
            if (!course_take(&course, snapshot, &dependent->switchings.item[k], dependent->term, error))
                return false;
            seek_all(&course, crossings);
            free(course.values);
        }
    }
    /* No tip is followed while fans are born, as the first step from a tip in phi is too short to move it. */
    bool newborn =
        slab_has_newborn(&(Slab){.cells = cells_count(snapshot->cells), .cell = snapshot->cells->item});
    for (SpeciesSet tipped = newborn ? 0 : equation->tipped & snapshot->extent->nonnegative; tipped;
         tipped &= tipped - 1) {
        Course course;
        double at = TIP_LEVEL * tips_height(equation, species_first(tipped), snapshot->extent);
        if (!course_take(&course, snapshot, &equation->dependents[species_first(tipped)].tip.switching, TERMS,
                         error))
            return false;
        seek(&course, &(Target){at, at / 2, 0, false, true, 0, 0}, crossings);
        free(course.values);
    }
    return true;
}

/* The largest distance from the threshold within some way of vertex i, on one side, before u crosses it
 * again. */
static double excursion_within(const Course *course, size_t i, Side side, const Marker *marker, double way)
{
    double most = 0;
    for (size_t k = i + side; way > 0 && k > 0 && k <= course->cells; k = side == LEFT ? k - 1 : k + 1) {
        double part = smaller(1, way / width_of(course, k - 1));
        for (int step = 1; step <= 16; step++) {
            double x = part * step * step / 256,
                   gap = value_in(course, k - 1, side == LEFT ? 1 - x : x) - marker->at;
            if (gap * most < 0 && !marker->rests)
                return fabs(most);
            most = fabs(gap) > fabs(most) ? gap : most;
        }
        way -= width_of(course, k - 1);
    }
    return fabs(most);
}

/* The distance from the marker at vertex i to a wall, an interface or its twin. */
static double way_from(const Course *course, size_t i, Side side, const Marker *marker, double near)
{
    size_t k = side == LEFT ? i - 1 : i + 1;
    for (const Cell *cell;
         cell = cell_at(course, k),
         !cell_is_pinned(cell) &&
             !(cell->marker.switching && is_same_function(cell->marker.switching, marker->switching) &&
               fabs(cell->marker.at - marker->at) < near);)
        k = side == LEFT ? k - 1 : k + 1;
    return distance(course, (double)size_min(i, k), (double)(side == LEFT ? i : k));
}

/* A phase that is shut in by fronts or walls levels out at its marker's value. That must lie on the phase's
 * own side of the ramp, or it would melt or freeze from nothing. */
static void follow_levelling(const Course *course, size_t i, const double *ways, Marker *marker)
{
    const Switching *switching = course->switching;
    const Numbers *jumps = &switching->jumps;
    for (size_t k = 0; course->term == TERM_STORAGE && !marker->level_side && k < jumps->count; k++) {
        double at = jumps->item[k], ramp = ramp_width(switching, at, course->snapshot->extent->ramp, 1),
               up = switching_side(switching, at);
        if (fabs(marker->at - at) > 2 * ramp)
            continue;
        Side top = (value_in(course, i, 0.5) - value_in(course, i - 1, 0.5)) * up > 0;
        double above = excursion_within(course, i, top, &(Marker){.at = at}, ways[top]),
               below = excursion_within(course, i, !top, &(Marker){.at = at}, ways[!top]);
        double length = problem_length(course->snapshot->equation->problem), least = smaller(above, below),
               way = ways[above < below ? top : !top];
        marker->rests =
            least < LEVELLING * ramp &&
            (marker->rests || (way > LAST_WAY * length && least / way < FLAT * switching->unit / length));
        marker->at = marker->rests && above < below ? at + up * (1 + OFF_RAMP / 2) * ramp : at;
    }
}

bool crossings_review(const Snapshot *snapshot, size_t i, Marker *marker, Error *error)
{
    const Equation *equation = snapshot->equation;
    Term term = TERMS;
    for (size_t k = 0; k < equation->switched.count; k++) {
        const Switchings *all = &equation->switched.item[k]->switchings;
        for (size_t l = 0; l < all->count; l++)
            term = &all->item[l] == marker->switching ? equation->switched.item[k]->term : term;
    }
    Course course;
    if (!course_take(&course, snapshot, marker->switching, term, error))
        return false;
    double near = marker->tip ? marker->at : nearness(&course, marker->at),
           ways[] = {way_from(&course, i, LEFT, marker, near), way_from(&course, i, RIGHT, marker, near)},
           way = smaller(ways[LEFT], ways[RIGHT]);
    follow_levelling(&course, i, ways, marker);
    marker->length =
        length_for(&course, larger(fabs(slope_in(&course, i - 1, 1)), fabs(slope_in(&course, i, 0))));
    double left = excursion_within(&course, i, LEFT, marker, marker->rests ? way : INFINITY),
           right = excursion_within(&course, i, RIGHT, marker, marker->rests ? way : INFINITY);
    near *= term == TERM_STORAGE && way < LAST_WAY * problem_length(equation->problem) ? LAST_RELEASE : 1;
    /* A front that has just been born at a wall is still level with the threshold. */
    bool leaves = marker->newborn && marker->speed * (ways[RIGHT] - ways[LEFT]) > 0;
    marker->newborn = leaves;
    if (leaves ? false
        : marker->rests
            ? larger(left, right) < RELEASE * near
            : smaller(left, right) < larger(RELEASE * near, marker->band * marker->switching->unit))
        marker->switching = NULL;
    free(course.values);
    return true;
}
