/* Each vertex would either rest, or follow the flow and spread with its fan. Where two would collide, the one
 * in the smoother part of u gives way: it keeps its proportions between the vertices that lead. */
#include "schemes/adaptive/pass.h"

enum { MOST_SWEEPS = 24 };

/* Within this many eps / abs(a) of an outflow wall lies its layer, which stands still. */
static const double LAYER_ZONE = 40;
/* The gap between two leaders may shrink to this fraction in a slab. */
static const double SQUEEZE = 0.15;

static double end_shift(const Pass *pass, const Track *track)
{
    const Order *order = &pass->plan->order[MAIN];
    return dot(order->shift[order->stages], track->mean, TRACK_NODES);
}

static double end_speed(const Pass *pass, const Track *track)
{
    const Order *order = &pass->plan->order[MAIN];
    return dot(order->pace[order->stages], track->mean, TRACK_NODES) / span_rate(&pass->span, 1);
}

static double mean_speed(const Pass *pass, const Track *track)
{
    double farthest = 0;
    for (size_t k = 0; k < TRACK_NODES; k++)
        farthest = larger(farthest, fabs(track->mean[k]));
    return farthest / span_length(&pass->span);
}

/* One sweep of Picard's iteration over the tracers in `indices`, which keeps those that need another. */
static bool sweep_tracers(Pass *pass, Error *error)
{
    const Problem *problem = pass->plan->problem;
    const Rule *rule = &pass->plan->track_rule;
    size_t count = pass->indices.count, *index = pass->indices.item;
    double *s = pass->samples.item, *speed = s + count;
    double low = problem_inside(problem, LEFT), high = problem_inside(problem, RIGHT);
    double rate[TRACK_NODES];
    for (size_t k = 0; k < TRACK_NODES; k++) {
        for (size_t i = 0; i < count; i++) {
            const Tracer *tracer = &pass->tracers.item[index[i]];
            s[i] = clamp(tracer->start + rule->node[k] * tracer->track.mean[k], low, high);
        }
        rate[k] = span_rate(&pass->span, rule->node[k]);
        if (!function_along(&problem->term[TERM_A], ALONG_S, s, count, span_time(&pass->span, rule->node[k]),
                            speed + k * count, error))
            return false;
    }
    double enough = pass->relative * sqrt(problem->eps * span_length(&pass->span));
    pass->indices.count = 0;
    for (size_t i = 0; i < count; i++) {
        Tracer *tracer = &pass->tracers.item[index[i]];
        double pace[TRACK_NODES], change = 0, size = 0;
        for (size_t k = 0; k < TRACK_NODES; k++)
            pace[k] = speed[k * count + i] * rate[k];
        for (size_t k = 0; k < TRACK_NODES; k++) {
            double mean = dot(rule->mean[k], pace, TRACK_NODES);
            change = larger(change, fabs(mean - tracer->track.mean[k]));
            size = larger(size, fabs(mean));
            tracer->track.mean[k] = mean;
        }
        tracer->settled = !problem->term[TERM_A].varies[ALONG_S] || change <= enough + 1e-3 * size;
        if (problem->term[TERM_A].varies[ALONG_S] && change > enough + 1e-15 * size)
            index[pass->indices.count++] = index[i];
    }
    return true;
}

/* The tracers are the vertices, then for each fan its centre and a point one width on. */
static bool trace_flow(Pass *pass, Error *error)
{
    size_t vertices = pass->cells.count, count = vertices + 2 * pass->fans.count;
    if (!list_reserve(&pass->tracers, count, error) || !list_reserve(&pass->indices, count, error) ||
        !list_reserve(&pass->samples, count * (TRACK_NODES + 1), error))
        return false;
    pass->indices.count = 0;
    for (size_t i = 0; i < count; i++) {
        const Fan *fan = i < vertices ? NULL : &pass->fans.item[(i - vertices) / 2];
        double start = fan ? fan->centre.high + (double)((i - vertices) % 2) * fan->width
                           : pass->cells.item[i].left.high;
        pass->tracers.item[i] = (Tracer){.start = start};
        if (fan || !pass->cells.item[i].wall)
            pass->indices.item[pass->indices.count++] = i;
    }
    for (int sweep = 0; sweep < MOST_SWEEPS && pass->indices.count; sweep++)
        if (!sweep_tracers(pass, error))
            return false;
    return true;
}

/* Where the flow stretches lengths by J(t), the width w obeys (w / J)^2 = w(0)^2 + 4 eps integral of J^-2. */
static void plan_fan(const Pass *pass, Fan *fan, const Tracer *centre)
{
    const Rule *rule = &pass->plan->track_rule;
    double stretch[TRACK_NODES], source[TRACK_NODES];
    bool known = fan->width > 0 && centre[0].settled && centre[1].settled;
    for (size_t k = 0; k < TRACK_NODES; k++) {
        double gain =
            known ? rule->node[k] * (centre[1].track.mean[k] - centre[0].track.mean[k]) / fan->width : 0;
        stretch[k] = clamp(1 + gain, 0.02, 50);
        source[k] =
            4 * pass->plan->problem->eps * span_rate(&pass->span, rule->node[k]) / (stretch[k] * stretch[k]);
    }
    double last = 0;
    for (size_t k = 0; k < TRACK_NODES; k++) {
        double mean = larger(dot(rule->mean[k], source, TRACK_NODES), 1e-300);
        last = sqrt(fan->width * fan->width + rule->node[k] * mean);
        fan->spread.mean[k] = stretch[k] * mean / (last + fan->width);
    }
    fan->moved = end_shift(pass, &centre->track);
    double final = stretch[TRACK_NODES - 1];
    double exact = clamp(rule_interpolate(rule, stretch, 1), final / 2, 2 * final) * fan->width +
                   end_shift(pass, &fan->spread);
    fan->next_width = larger(exact, final * last / 2);
}

/* The narrowest fan that holds the vertex, and of equal ones the nearest. `z` is its place there. */
static const Fan *owning_fan(const Pass *pass, const Cell *cell, double *z)
{
    const Fan *owner = NULL;
    double best = INFINITY;
    *z = 0;
    for (size_t k = 0; k < pass->fans.count; k++) {
        const Fan *fan = &pass->fans.item[k];
        double gap = place_gap(fan->centre, cell->left), score = fan->width + 0.05 * fabs(gap);
        if (fabs(gap) <= (pass->reach + 0.5) * fan->width && score < best) {
            owner = fan;
            best = score;
            *z = fan->width > 0 ? gap / fan->width : cell->birth;
        }
    }
    return owner;
}

static bool is_newborn(const Pass *pass, size_t i)
{
    const Cell *cell = &pass->cells.item[i];
    return (i < pass_cells(pass) && cell_is_newborn(cell)) || (i > 0 && cell_is_newborn(cell - 1));
}

static bool should_rest(const Pass *pass, size_t i, const Fan *fan)
{
    const Cell *cell = &pass->cells.item[i];
    const Numbers *walls = &pass->plan->walls;
    const Track *flow = &pass->tracers.item[i].track;
    double eps = pass->plan->problem->eps, speed = mean_speed(pass, flow), shift = end_shift(pass, flow);
    if ((cell[-1].sharpness > cell[0].sharpness ? cell[-1] : cell[0]).steady)
        return true;
    if ((i == 1 && cell_width(cell - 1) + shift > pass->guard[LEFT]) ||
        (i + 1 == pass_cells(pass) && cell_width(cell) - shift > pass->guard[RIGHT]))
        return true;
    double ahead = walls->item[interval_find(walls->item, walls->count, cell->left.high) + (shift > 0)];
    bool spreading = fan && fan->width * speed < 2 * eps;
    return !spreading && speed > 0 &&
           fabs(place_gap(cell->left, (Place){ahead, 0})) * speed < LAYER_ZONE * eps;
}

static void choose_track(Pass *pass, size_t i)
{
    const Cell *cell = &pass->cells.item[i];
    const Tracer *tracer = &pass->tracers.item[i];
    Trial *trial = &pass->trials.item[i];
    trial->track = (Track){{0}};
    trial->leads = true;
    trial->spreading = 0;
    if (cell->wall)
        return;
    double z;
    const Fan *fan = owning_fan(pass, cell, &z);
    bool newborn = fan && fan->width == 0;
    if (fan)
        trial->spreading = z * end_speed(pass, &fan->spread);
    if (!newborn && should_rest(pass, i, fan))
        return;
    if (!(newborn && fan->at_wall))
        trial->track = tracer->track;
    for (size_t k = 0; fan && k < TRACK_NODES; k++)
        trial->track.mean[k] += z * fan->spread.mean[k];
    trial->leads = newborn || tracer->settled;
}

static bool collide(const Pass *pass, size_t first, size_t second)
{
    const Track *a = &pass->trials.item[first].track, *b = &pass->trials.item[second].track;
    double room = (1 - SQUEEZE) * place_gap(pass->cells.item[first].left, pass->cells.item[second].left);
    for (size_t k = 0; k < TRACK_NODES; k++)
        if (!(pass->plan->track_rule.node[k] * (a->mean[k] - b->mean[k]) < room))
            return true;
    return !(end_shift(pass, a) - end_shift(pass, b) < room);
}

static double strength(const Pass *pass, size_t i)
{
    const Cell *cell = &pass->cells.item[i];
    return cell->wall || is_newborn(pass, i) ? INFINITY : larger(cell[-1].sharpness, cell[0].sharpness);
}

/* Leaves the leaders in `indices`. Returns false if two collide and neither may give way. */
static bool settle_collisions(Pass *pass)
{
    size_t *leader = pass->indices.item, count = 1;
    leader[0] = 0;
    for (size_t i = 1; i < pass->cells.count; i++) {
        Trial *trial = &pass->trials.item[i];
        while (trial->leads && collide(pass, leader[count - 1], i)) {
            double own = strength(pass, i), other = strength(pass, leader[count - 1]);
            if (isinf(own) && isinf(other))
                return false;
            if (own > other)
                pass->trials.item[leader[--count]].leads = false;
            else
                trial->leads = false;
        }
        if (trial->leads)
            leader[count++] = i;
    }
    pass->indices.count = count;
    return true;
}

static void place_followers(Pass *pass)
{
    const Cell *cell = pass->cells.item;
    Trial *trial = pass->trials.item;
    for (size_t k = 0; k + 1 < pass->indices.count; k++) {
        size_t first = pass->indices.item[k], last = pass->indices.item[k + 1];
        for (size_t i = first + 1; i < last; i++) {
            double gap = place_gap(cell[first].left, cell[last].left);
            double before = place_gap(cell[first].left, cell[i].left) / gap,
                   after = place_gap(cell[i].left, cell[last].left) / gap;
            for (size_t m = 0; m < TRACK_NODES; m++)
                trial[i].track.mean[m] =
                    after * trial[first].track.mean[m] + before * trial[last].track.mean[m];
        }
    }
}

bool motion_plan(Pass *pass, bool *fits, Error *error)
{
    if (!list_reserve(&pass->trials, pass->cells.count, error) || !trace_flow(pass, error))
        return false;
    const Problem *problem = pass->plan->problem;
    *fits = true;
    for (size_t k = 0; k < pass->fans.count; k++) {
        Fan *fan = &pass->fans.item[k];
        plan_fan(pass, fan, &pass->tracers.item[pass->cells.count + 2 * k]);

        /* At a wall the layer is self-similar only until the flow has carried it about its own width. */
        for (int side = -1; fan->width == 0 && fan->at_wall && side <= 1; side += 2) {
            double s = fan->centre.high + side * larger(fan->next_width, resolution(fan->centre.high, 0)),
                   a = 0;
            if (s > problem->from && s < problem->to &&
                !function_at(&problem->term[TERM_A], s, span_time(&pass->span, 0.7), &a, error))
                return false;
            *fits &= fabs(a) * span_length(&pass->span) <= fan->next_width;
        }
    }
    for (size_t i = 0; *fits && i < pass->cells.count; i++)
        choose_track(pass, i);
    *fits = *fits && settle_collisions(pass);
    if (*fits)
        place_followers(pass);
    for (size_t i = 0; *fits && i < pass->cells.count; i++)
        pass->trials.item[i].speed = end_speed(pass, &pass->trials.item[i].track);
    return true;
}

static bool is_spent(const Pass *pass, const Fan *fan, const Fan *kept)
{
    const Problem *problem = pass->plan->problem;
    double outside = larger(place_gap(fan->centre, (Place){problem->from, 0}),
                            place_gap((Place){problem->to, 0}, fan->centre));
    bool twin = kept && fabs(kept->width - fan->width) + fabs(place_gap(kept->centre, fan->centre)) <
                            0.3 * fan->width;
    return twin || outside > pass->reach * fan->width || 2 * fan->width > problem->to - problem->from;
}

void motion_commit(Pass *pass)
{
    for (size_t i = 0; i < pass->cells.count; i++) {
        Cell *cell = &pass->cells.item[i];
        cell->left = place_add(cell->left, end_shift(pass, &pass->trials.item[i].track));
        cell->birth = 0;
    }
    size_t kept = 0;
    for (size_t k = 0; k < pass->fans.count; k++) {
        Fan fan = pass->fans.item[k];
        fan.centre = place_add(fan.centre, fan.moved);
        fan.width = fan.next_width;
        if (!is_spent(pass, &fan, kept ? &pass->fans.item[kept - 1] : NULL))
            pass->fans.item[kept++] = fan;
    }
    pass->fans.count = kept;
}
