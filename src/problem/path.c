#include "problem/path.h"

#include "problem/isolate.h"

#include <float.h>
#include <stdlib.h>

enum { MOST_PANELS = 200000, MOST_SWEEPS = 40 };

/* Halving finds a break in some fifty tries. With more breaks in time than this, the panels are ended at
 * them. */
enum { FEW_BREAKS = 64, TRIES_A_BREAK = 16 };

/* A panel's first time, and the times between the breaks around it. */
typedef struct {
    double start;
    Interval open;
} Stretch;

static bool sample_at(const Path *path, const Function *function, double s, const Stretch *stretch,
                      double elapsed, double *value, Error *error)
{
    return function_at(function, clamp(s, path->from, path->to),
                       clamp(stretch->start + elapsed, stretch->open.from, stretch->open.to), value, error);
}

static bool sample_along(const Path *path, const Function *function, const Panel *panel,
                         const Stretch *stretch, double *values, Error *error)
{
    for (size_t i = 0; i < PATH_NODES; i++) {
        double elapsed = panel->length * path->rule.node[i];
        double s = path->d + panel->moved + elapsed * panel->mean_a[i];
        if (!sample_at(path, function, s, stretch, elapsed, &values[i], error))
            return false;
    }
    return true;
}

/* Replaces `means` by those of `values` and returns the largest change. */
static double update_means(const Rule *rule, const double *values, double *means)
{
    double change = 0, differences[PATH_NODES];
    for (size_t i = 0; i < PATH_NODES; i++)
        differences[i] = values[i] - values[0];
    for (size_t i = 0; i < PATH_NODES; i++) {
        double mean = values[0] + dot(rule->mean[i], differences, PATH_NODES);
        change = larger(change, fabs(mean - means[i]));
        means[i] = mean;
    }
    return change;
}

/* How far the polynomial through `values` is from the function. The ends of the panel are tested too,
 * since a jump can hide between one of them and the nearest node. */
static bool measure_misfit(const Path *path, const Function *function, const Panel *panel,
                           const Stretch *stretch, const double *values, double *misfit, Error *error)
{
    *misfit = rule_tail(&path->rule, values, 2);
    for (int end = 0; end < 2; end++) {
        double x = end ? 1 - 1e-12 : 1e-12, elapsed = x * panel->length, value;
        double s = path->d + panel->moved + elapsed * rule_interpolate(&path->rule, panel->mean_a, x);
        if (!sample_at(path, function, s, stretch, elapsed, &value, error))
            return false;
        *misfit = larger(*misfit, fabs(value - rule_interpolate(&path->rule, values, x)));
    }
    return true;
}

/* Gauss collocation by Picard's iteration. `resolved` tells whether the panel is short enough. */
static bool fill_panel(const Path *path, Panel *panel, const Stretch *stretch, double allowance,
                       bool *resolved, Error *error)
{
    double a[PATH_NODES], b[PATH_NODES], change = INFINITY, size_a = 0, size_b = 0, misfit_a, misfit_b;
    for (int sweep = 0; sweep < MOST_SWEEPS && change > DBL_EPSILON * size_a; sweep++) {
        if (!sample_along(path, path->a, panel, stretch, a, error))
            return false;
        change = update_means(&path->rule, a, panel->mean_a);
        size_a = larger(fabs(a[0]), fabs(a[PATH_NODES - 1]));
    }
    if (!sample_along(path, path->b, panel, stretch, b, error) ||
        !measure_misfit(path, path->a, panel, stretch, a, &misfit_a, error) ||
        !measure_misfit(path, path->b, panel, stretch, b, &misfit_b, error))
        return false;
    update_means(&path->rule, b, panel->mean_b);
    size_b = larger(fabs(b[0]), fabs(b[PATH_NODES - 1]));
    double rounding = allowance * DBL_EPSILON,
           reach = fabs(path->d) + fabs(panel->moved) + size_a * panel->length;
    *resolved = change + misfit_a <= rounding * (100 * size_a + reach / panel->length) &&
                misfit_b <= rounding * (100 * size_b + 1 / panel->length);
    return true;
}

static Panel panel_after(const Path *path, size_t index, double t)
{
    const Panel *panel = &path->panels.item[index];
    double elapsed = t - path->starts.item[index], x = elapsed / panel->length;
    return (Panel){.moved = panel->moved + elapsed * rule_interpolate(&path->rule, panel->mean_a, x),
                   .lost = panel->lost + elapsed * rule_interpolate(&path->rule, panel->mean_b, x)};
}

typedef LIST(Interval) Windows;

/* Adds the windows in which a function's program switches in time, if they are many. */
static bool add_windows(const Path *path, const Function *function, double start, Windows *windows,
                        Error *error)
{
    if (!function->program || !function->varies[ALONG_T])
        return true;
    Line line = {{{{path->from, path->to}, {start, path->T}}}, ALONG_T, OF_T, .negligible = INFINITY};
    Inspector inspector;
    Isolation found = {0};
    bool ok =
        inspector_create(&inspector, function->program, error) && isolate(&found, &inspector, &line, error);
    for (size_t k = 0; ok && found.complete && found.roots.count > FEW_BREAKS && k < found.roots.count; k++)
        ok = list_push(windows, found.roots.item[k].window, error);
    isolation_free(&found);
    inspector_free(&inspector);
    return ok;
}

/* `next` has the state at `start`. */
static bool add_panels(Path *path, Panel next, double start, const Windows *windows, Error *error)
{
    /* A cap on the length keeps a short pulse in a or b from slipping between the nodes. */
    double longest = path->T / 16, length = longest, shortest = 1e-13 * path->T;
    size_t extra = TRIES_A_BREAK * windows->count, ahead = 0;
    Interval open = EVERYTHING;
    for (size_t tries = 0; start < path->T; tries++) {
        if (tries > MOST_PANELS + extra)
            return error_set(error, "the front's path cannot be followed past t = %g: a or b is too rough",
                             start);
        while (ahead < windows->count && windows->item[ahead].from <= start + shortest)
            open.from = larger(open.from, windows->item[ahead++].to);
        open.to = ahead < windows->count ? windows->item[ahead].from : INFINITY;
        double end = smaller(start + length, open.to);
        end = end > path->T * (1 - 1e-14) ? path->T : end;
        Panel panel = next;
        panel.length = end - start;
        bool resolved;
        /* Functions that carry more than rounding noise are followed as far as the noise allows. */
        if (!fill_panel(path, &panel, &(Stretch){start, open}, tries < MOST_PANELS / 4 + extra ? 1 : 1e4,
                        &resolved, error))
            return false;
        if (!resolved && length > shortest) {
            length = smaller(length, open.to - start) / 2;
            continue;
        }
        if (!list_push(&path->starts, start, error) || !list_push(&path->panels, panel, error))
            return false;
        next = panel_after(path, path->panels.count - 1, end);
        start = end;
        length = smaller(longest, 2 * length);
    }
    return list_push(&path->starts, path->T, error);
}

bool path_integrate(Path *path, double start, Error *error)
{
    Panel next = {0};
    if (start > 0) {
        size_t last = interval_find(path->starts.item, path->starts.count, start);
        next = panel_after(path, last, start);
        path->starts.count = path->panels.count = last + 1;
    } else {
        rule_gauss(&path->rule, PATH_NODES);
        path->starts.count = path->panels.count = 0;
    }
    Windows windows = {0};
    bool ok = add_windows(path, path->a, start, &windows, error) &&
              add_windows(path, path->b, start, &windows, error);
    if (ok && windows.count)
        qsort(windows.item, windows.count, sizeof(Interval), compare_numbers);
    ok = ok && add_panels(path, next, start, &windows, error);
    free(windows.item);
    return ok;
}

PathPoint path_at(const Path *path, double t)
{
    Panel reached = panel_after(path, interval_find(path->starts.item, path->starts.count, t), t);
    return (PathPoint){reached.moved, exp(-reached.lost)};
}

double path_arrival(const Path *path, double distance)
{
    double early = 0, late = path->T;
    if (fabs(path_at(path, late).moved) < distance * (1 - 1e-14))
        return INFINITY;
    for (int pass = 0; pass < 100; pass++) {
        double middle = (early + late) / 2;
        if (fabs(path_at(path, middle).moved) < distance)
            early = middle;
        else
            late = middle;
    }
    return late;
}

void path_free(Path *path)
{
    free(path->starts.item);
    free(path->panels.item);
}
