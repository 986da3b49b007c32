#include "problem/probes.h"

#include <stdlib.h>

/* Room for the samples that close in on the two ends and on 0. */
enum { MOST_GRADED = 8192 };

/* Both sides of each candidate, and the middle between neighbouring candidates, cuts and switches. */
static bool candidate_samples(const Scan *scan, const Isolation *isolated, Interval open, Numbers *points,
                              Error *error)
{
    const Function *function = scan->function;
    for (size_t i = 0; i < function->candidate_count; i++) {
        double candidate = function->candidates[i], step = scan_step(scan, candidate);
        double near[] = {i ? (function->candidates[i - 1] + candidate) / 2 : candidate - step,
                         candidate - step, candidate + step};
        for (size_t k = 0; k < 3; k++)
            if (near[k] > open.from && near[k] < open.to && !list_push(points, near[k], error))
                return false;
    }
    for (size_t i = 0; i + 1 < isolated->cuts.count; i++)
        if (!list_push(points, (isolated->cuts.item[i] + isolated->cuts.item[i + 1]) / 2, error))
            return false;
    for (size_t i = 0; isolated->roots.count && i <= isolated->roots.count; i++) {
        const Root *root = isolated->roots.item;
        Interval between = {i ? root[i - 1].window.to : open.from,
                            i < isolated->roots.count ? root[i].window.from : open.to};
        for (int k = 0; k < 3; k++)
            if (between.from < between.to &&
                !list_push(points, between.from + interval_width(between) * (0.01 + 0.49 * k), error))
                return false;
    }
    numbers_sort(points);
    return true;
}

/* Evenly spaced samples, closer near the ends and near 0, where a large domain has its small features. */
bool probes_take(Probes *probes, const Scan *scan, const Isolation *isolated, Interval open, size_t count,
                 Error *error)
{
    double length = scan->to - scan->from, widest = length / (double)count;
    Numbers candidates = {0}, *x = &probes->x;
    probes->open = open;
    x->count = 0;
    bool ok = candidate_samples(scan, isolated, open, &candidates, error) &&
              list_reserve(x, count + candidates.count + MOST_GRADED, error);
    size_t next = 0;
    for (double at = open.from; ok && at < open.to && x->count + candidates.count + 1 < x->capacity;) {
        while (next < candidates.count && candidates.item[next] <= at)
            x->item[x->count++] = candidates.item[next++];
        x->item[x->count++] = at;
        double gap = smaller(fabs(at), smaller(at - scan->from, scan->to - at)) / 16;
        at += larger(scan_step(scan, at),
                     gap > widest || isolated->complete ? widest : larger(gap, 1e-14 * length));
    }
    while (ok && next < candidates.count)
        x->item[x->count++] = candidates.item[next++];
    free(candidates.item);
    return ok && list_push(x, open.to, error) && list_reserve(&probes->value, x->count, error) &&
           scan_sample(scan, x->item, x->count, probes->value.item, error);
}

void probes_measure(const Probes *probes, Features *features)
{
    const double *x = probes->x.item, *value = probes->value.item;
    size_t last = probes->x.count - 1;
    *features =
        (Features){features->breaks, features->knots, value[0], value[last], value[0], value[0], 0, 0};
    for (size_t i = 1; i <= last; i++) {
        features->low = smaller(features->low, value[i]);
        features->high = larger(features->high, value[i]);
        features->mean += smaller(fabs(value[i - 1]), fabs(value[i])) * (x[i] - x[i - 1]) / (x[last] - x[0]);
    }
}
