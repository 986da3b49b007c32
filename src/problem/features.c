/* A compiled function's switches and peaks are isolated from its program first. The function is then cut into
 * pieces: again with more blur if it is noisy, and with more samples if it has pulses that they could miss.
 */
#include "problem/features.h"

#include "problem/pieces.h"

#include <float.h>
#include <stdlib.h>

enum { MOST_DENSER = 32, FEW_SAMPLES = 128 };

typedef struct {
    const Scan *scan;
    Features *features;
    Isolation isolated; /* complete only if there is a program */
    Probes probes;
    size_t samples;
    Error *error;
} Search;

static bool search_through_noise(Search *search)
{
    static const double blur[] = {1, 1e3, 1e6}, margin[] = {0, 1e-12, 1e-9};
    const Scan *scan = search->scan;
    Features *features = search->features;
    double length = scan->to - scan->from, stuck = NAN;
    for (size_t pass = 0; pass < 3; pass++) {
        Interval open = {scan->from + larger(margin[pass] * length, scan_step(scan, scan->from)),
                         scan->to - larger(margin[pass] * length, scan_step(scan, scan->to))};
        if (!probes_take(&search->probes, scan, &search->isolated, open, search->samples, search->error))
            return false;
        probes_measure(&search->probes, features);
        features->spacing = search->isolated.complete ? 0 : length / (double)search->samples;
        if (!pieces_find(features, scan, &search->isolated, &search->probes, blur[pass], &stuck,
                         search->error))
            return false;
        if (isnan(stuck))
            return true;
    }
    return error_set(search->error,
                     "%s is too rough to follow near %s = %g: it has over %d jumps, kinks or wiggles",
                     scan->function->name, scan->axis == ALONG_S ? "s" : "t", stuck, MOST_BREAKS);
}

/* The shortest stretch between two breaks, or between a jump and an end, in gaps between samples. */
static double narrowest(const Search *search)
{
    const Features *features = search->features;
    const Scan *scan = search->scan;
    double least = INFINITY;
    for (size_t i = 0; i < features->breaks.count; i++) {
        const Break *found = &features->breaks.item[i];
        least = smaller(least, i ? found[0].at - found[-1].at : INFINITY);
        least =
            smaller(least, found->jump ? smaller(found->at - scan->from, scan->to - found->at) : INFINITY);
    }
    return least * (double)search->samples / (scan->to - scan->from);
}

/* A pulse that the samples could have missed may have others like it, so the search is repeated more finely.
 */
static bool search_thoroughly(Search *search)
{
    if (!search_through_noise(search))
        return false;
    double width = narrowest(search);
    size_t found = search->features->breaks.count;
    if (width >= 1 || search->isolated.complete)
        return true;
    search->samples *= (size_t)smaller(MOST_DENSER, 2 / width);
    if (!search_through_noise(search))
        return false;
    bool in_s = search->scan->axis == ALONG_S;
    return narrowest(search) >= 1 || search->features->breaks.count <= found ||
           error_set(search->error,
                     "%s is too rough to search: it has several pulses so narrow that others may be missed. "
                     "List the %s",
                     search->scan->function->name,
                     in_s ? "places where it jumps in `d`" : "times at which it jumps in `breaks`");
}

/* Reads the switches and peaks from the function's program, if it has one that can be bounded in time. */
static bool read_program(Search *search)
{
    const Scan *scan = search->scan;
    if (!scan->function->program)
        return true;
    double x[FEW_SAMPLES], value[FEW_SAMPLES], mean = 0;
    for (size_t i = 0; i < FEW_SAMPLES; i++)
        x[i] = scan->from + (scan->to - scan->from) * ((double)i + OFF_CENTRE) / FEW_SAMPLES;
    if (!scan_sample(scan, x, FEW_SAMPLES, value, search->error))
        return false;
    for (size_t i = 0; i < FEW_SAMPLES; i++)
        mean += fabs(value[i]) / FEW_SAMPLES;
    Line line = {.axis = scan->axis,
                 .dependence = OF_ANY,
                 .negligible = NEGLIGIBLE_FEATURE / 10 * larger(scan->size, mean) + 1e-290};
    line.box.along[scan->axis] =
        (Interval){scan->from + scan_step(scan, scan->from), scan->to - scan_step(scan, scan->to)};
    line.box.along[1 - scan->axis] = (Interval){scan->other, scan->other};
    Inspector inspector;
    bool ok = inspector_create(&inspector, scan->function->program, search->error) &&
              isolate(&search->isolated, &inspector, &line, search->error);
    inspector_free(&inspector);
    if (search->isolated.complete)
        search->samples = FEW_SAMPLES;
    else
        search->isolated.roots.count = search->isolated.cuts.count = 0;
    return ok;
}

/* Just inside an end, a layer that is a few roundings thick has already moved away from its limit. The value
 * at the end itself is that limit, if it exists and continues the trend. */
static void refine_limit(const Search *search, double end, double inward, double *limit)
{
    double step = inward * scan_step(search->scan, end), x[] = {end, end + step, end + 2 * step}, value[3];
    Error none;
    if (scan_sample(search->scan, x, 3, value, &none) &&
        fabs(value[0] - value[1]) <= 3 * fabs(value[1] - value[2]) &&
        fabs(value[1] - value[2]) > 100 * DBL_EPSILON * rounding_size(search->scan, search->features))
        *limit = value[0];
}

bool features_find(Features *features, const Scan *scan, Error *error)
{
    Search search = {.scan = scan, .features = features, .samples = scan->samples, .error = error};
    bool ok;
    if (scan->function->varies[scan->axis]) {
        ok = read_program(&search) && search_thoroughly(&search) && scan_check_count(scan, features, error) &&
             scan_check_width(scan, features, error);
        if (ok) {
            refine_limit(&search, scan->from, 1, &features->first);
            refine_limit(&search, scan->to, -1, &features->last);
        }
    } else {
        features->breaks.count = features->knots.count = 0;
        ok = scan_sample(scan, &(double){(scan->from + scan->to) / 2}, 1, &features->first, error);
        features->last = features->low = features->high = features->first;
        features->mean = fabs(features->first);
        features->spacing = 0;
    }
    isolation_free(&search.isolated);
    free(search.probes.x.item);
    free(search.probes.value.item);
    if (!ok || !list_push(&features->knots, scan->from, error) ||
        !list_push(&features->knots, scan->to, error))
        return false;
    numbers_sort(&features->knots);
    return true;
}

void features_free(Features *features)
{
    free(features->breaks.item);
    free(features->knots.item);
}
