/* Each knot of an input starts a front, which the response's own mesh resolves at the age of that knot. All
 * those meshes are laid over each other, and thinned to the width that the finest of them has at each place.
 */
#include "schemes/adaptive/superposed/outline.h"

#include <float.h>
#include <stdlib.h>

enum { NODES_PER_CELL = 7 };
/* A vertex is dropped if it is nearer than this fraction of its room to the one before. */
static const double CROWDED = 0.9;

/* Adds the meshes at the ages of the knots. One that has hardly moved since the last is passed over, so the
 * work depends on how many fronts can be told apart, and not on the length of the data. */
static bool add_response(const Response *response, double t, Marks *marks, Error *error)
{
    const Signal *signal = &response->signal;
    const History *history = part_history(&response->step);
    size_t knots = signal->count + 1;
    for (size_t i = interval_find(signal->knot, knots, nextafter(t, 0));;) {
        double age = t - signal->knot[i];
        size_t slab = history_find(history, age), first = marks->count;
        if (!stored_marks(&history->slabs.item[slab], part_method(&response->step), age, marks, error))
            return false;
        /* Where g is smooth there is no front, and u varies as g does along the flow. */
        double smooth = signal->pieces.item[i].broken ? 0
                                                      : smaller(signal->knot[i + 1] - signal->knot[i],
                                                                signal->knot[i] - signal->knot[i - 1]) /
                                                            2,
               lasts = history->times.item[slab + 1] - age;
        for (Mark *mark = marks->item + first; mark < marks->item + marks->count; mark++) {
            if (mark->speed != 0)
                lasts = smaller(lasts, mark->room / fabs(mark->speed) / 2);
            mark->room = larger(mark->room, fabs(mark->speed) * smaller(smooth, age));
        }
        if (i == 0)
            return true;
        i = size_min(i - 1, interval_find(signal->knot, knots, signal->knot[i] - lasts) + 1);
    }
}

bool superposition_vertices(const Superposition *sum, double t, Numbers *s, Error *error)
{
    const Problem *problem = sum->equation->problem;
    Marks marks = {0};
    bool ok = stored_marks(part_slab(&sum->base, t), part_method(&sum->base), t, &marks, error);
    for (size_t k = 0; ok && k < sum->responses; k++)
        ok = add_response(&sum->response[k], signal_snap(&sum->response[k].signal, t), &marks, error);
    if (ok)
        qsort(marks.item, marks.count, sizeof *marks.item, compare_numbers);
    ok = ok && list_push(s, problem->from, error);
    for (size_t i = 0; ok && i < marks.count && marks.item[i].s < problem->to; i++)
        if (marks.item[i].s - s->item[s->count - 1] > CROWDED * larger(0, marks.item[i].room))
            ok = list_push(s, marks.item[i].s, error);
    free(marks.item);
    return ok && list_push(s, problem->to, error);
}

bool superposition_nodes(const Superposition *sum, double t, Numbers *s, Error *error)
{
    Rule rule;
    rule_gauss(&rule, NODES_PER_CELL);
    Numbers vertices = {0};
    bool ok = superposition_vertices(sum, t, &vertices, error) && list_push(s, vertices.item[0], error);
    for (size_t i = 0; ok && i + 1 < vertices.count; i++)
        for (size_t j = 0; ok && j <= rule.n; j++) {
            const double *vertex = &vertices.item[i];
            double at = j < rule.n ? vertex[0] + rule.node[j] * (vertex[1] - vertex[0]) : vertex[1];
            ok = at <= s->item[s->count - 1] || list_push(s, at, error);
        }
    free(vertices.item);
    return ok;
}

/* The age at which the response at s is halfway to its last value. */
static double delay_at(const Part *step, size_t species, double s, double T)
{
    double half = fabs(stored_value(part_slab(step, T), part_method(step), species, T, s)) / 2, young = 0,
           old = T;
    for (int halving = 0; halving < DBL_MANT_DIG; halving++) {
        double age = (young + old) / 2;
        *(fabs(stored_value(part_slab(step, age), part_method(step), species, age, s)) < half ? &young
                                                                                              : &old) = age;
    }
    return old;
}

bool superposition_arrivals(const Superposition *sum, size_t species, double s, Numbers *times, Error *error)
{
    const Numbers *ends = &part_history(&sum->base)->times;
    double T = sum->equation->problem->T;
    bool ok = numbers_append(times, ends->item, ends->count, error);
    for (size_t j = 0; ok && j + 1 < ends->count; j++)
        ok = stored_passages(&part_history(&sum->base)->slabs.item[j], part_method(&sum->base), s, times,
                             error);
    for (const Response *each = sum->response; each < sum->response + sum->responses; each++) {
        const double *knot = each->signal.knot;
        double delay = delay_at(&each->step, species, s, T);
        for (size_t i = 0; ok && i < each->signal.count; i++) {
            /* A step shows best in its middle, and a ramp at its end. With diffusion, either may show at
             * once. */
            double t = signal_terms(&each->signal, i) > 1 ? knot[i + 1] : (knot[i] + knot[i + 1]) / 2;
            ok = list_push(times, t, error) && (t + delay > T || list_push(times, t + delay, error));
        }
    }
    return ok;
}
