/* A compiled function of both variables is read from its program. What depends on s alone gives the features
 * at a fixed s, and likewise for t; moving.c looks at the rest. */
#include "problem/coefficients.h"

#include "numerics/rule.h"
#include "problem/sampled.h"

#include <stdlib.h>

enum { EVEN_PROBES = 16, MOST_PROBES = 256, MOST_READINGS = 6 };

/* Of the mean size of the function. */
static const double NEGLIGIBLE = 1e-12;

/* A formula with 1 / sqrt(t) in it is never resolved at t = 0. Steps start no shorter than this fraction of T
 * for that. */
static const double FIRST_INSTANT = 1e-15;

typedef struct {
    const Function *function;
    Box domain, open; /* the second is without its edges */
    Inspector inspector;
    Isolation isolated[2];
    double probe[2][MOST_PROBES]; /* by Axis: even points, then points between those that were isolated */
    size_t probes[2];
    Error *error;
} Reader;

static Scan scan_of(const Reader *reader, Axis axis, double other)
{
    return (Scan){
        reader->function, axis, other, reader->domain.along[axis].from, reader->domain.along[axis].to, 0, 0};
}

/* Takes the range from the probes, and the mean from the even ones. */
static bool measure(const Reader *reader, Features *along)
{
    double values[MOST_PROBES], low = INFINITY, high = -INFINITY, mean = 0;
    for (size_t j = 0; j < reader->probes[ALONG_T]; j++) {
        if (!function_along(reader->function, ALONG_S, reader->probe[ALONG_S], reader->probes[ALONG_S],
                            reader->probe[ALONG_T][j], values, reader->error))
            return false;
        for (size_t i = 0; i < reader->probes[ALONG_S]; i++) {
            low = smaller(low, values[i]);
            high = larger(high, values[i]);
            mean += i < EVEN_PROBES && j < EVEN_PROBES ? fabs(values[i]) / (EVEN_PROBES * EVEN_PROBES) : 0;
        }
    }
    for (Axis axis = ALONG_S; axis <= ALONG_T; axis++)
        along[axis] =
            (Features){along[axis].breaks, along[axis].knots, .low = low, .high = high, .mean = mean};
    return true;
}

/* Lists the knots, and probes between them. */
static bool isolate_along(Reader *reader, Axis axis, double negligible, Numbers *knots)
{
    Isolation *isolated = &reader->isolated[axis];
    Line line = {reader->open, axis, axis == ALONG_S ? OF_S : OF_T, false, negligible, 0};
    bool ok = isolate(isolated, &reader->inspector, &line, reader->error) &&
              list_push(knots, reader->domain.along[axis].from, reader->error) &&
              list_push(knots, reader->domain.along[axis].to, reader->error);
    for (size_t k = 0; ok && k < isolated->cuts.count; k++)
        if (isolated->cuts.item[k] > line.box.along[axis].from &&
            isolated->cuts.item[k] < line.box.along[axis].to)
            ok = list_push(knots, isolated->cuts.item[k], reader->error);
    Numbers all = {0};
    ok = ok && numbers_append(&all, knots->item, knots->count, reader->error);
    for (size_t k = 0; ok && k < isolated->roots.count; k++)
        ok = list_push(&all, isolated->roots.item[k].window.from, reader->error);
    numbers_sort(&all);
    for (size_t k = 0; ok && k + 1 < all.count; k += 1 + all.count / (MOST_PROBES - EVEN_PROBES))
        reader->probe[axis][reader->probes[axis]++] = (all.item[k] + all.item[k + 1]) / 2;
    free(all.item);
    return ok;
}

/* Each switch is a break. It is classified on the line across which the function changes most. */
static bool list_breaks(const Reader *reader, Axis axis, double negligible, Features *features)
{
    Axis across = axis == ALONG_S ? ALONG_T : ALONG_S;
    Interval open = reader->open.along[axis];
    for (size_t k = 0; k < reader->isolated[axis].roots.count; k++) {
        Interval window = reader->isolated[axis].roots.item[k].window;
        double margin = 8 * resolution(window.to, interval_width(open)), below[MOST_PROBES],
               above[MOST_PROBES];
        if (window.from <= open.from + margin || window.to >= open.to - margin)
            continue;
        if (!function_along(reader->function, across, reader->probe[across], reader->probes[across],
                            window.from, below, reader->error) ||
            !function_along(reader->function, across, reader->probe[across], reader->probes[across],
                            window.to, above, reader->error))
            return false;
        size_t best = 0;
        for (size_t j = 1; j < reader->probes[across]; j++)
            best = fabs(above[j] - below[j]) > fabs(above[best] - below[best]) ? j : best;
        Scan scan = scan_of(reader, axis, reader->probe[across][best]);
        Break found;
        if (!scan_classify(&scan, negligible, &window, &found, reader->error) ||
            !list_push(&features->breaks, found, reader->error) ||
            !list_push(&features->knots, found.at, reader->error))
            return false;
    }
    Scan scan = scan_of(reader, axis, 0);
    return scan_check_count(&scan, features, reader->error) &&
           scan_check_width(&scan, features, reader->error);
}

static bool find_moving(Reader *reader, CoefficientSurvey *survey)
{
    Features *in_time = &survey->along[ALONG_T];
    Numbers times = {0};
    bool ok = list_push(&times, reader->domain.along[ALONG_T].from, reader->error);
    for (size_t k = 0; ok && k < in_time->breaks.count; k++)
        ok = list_push(&times, in_time->breaks.item[k].at, reader->error);
    ok =
        ok && list_push(&times, reader->domain.along[ALONG_T].to, reader->error) &&
        moving_find(&survey->moving, &reader->inspector, reader->open.along[ALONG_S], &times,
                    survey->negligible, reader->error) &&
        numbers_append(&in_time->knots, survey->moving.knots.item, survey->moving.knots.count, reader->error);
    free(times.item);
    return ok;
}

/* The mean of abs(value) along s at one time, by the midpoint rule between what can be isolated there. */
static bool section_mean(Reader *reader, double t, double negligible, Numbers *edges, double *mean)
{
    Isolation *isolated = &reader->isolated[ALONG_S];
    Interval open = reader->open.along[ALONG_S];
    bool ok = isolate(isolated, &reader->inspector,
                      &(Line){{{open, {t, t}}}, ALONG_S, OF_ANY, false, negligible, 0}, reader->error);
    edges->count = 0;
    for (size_t k = 0; ok && k <= EVEN_PROBES; k++)
        ok = list_push(edges, open.from + interval_width(open) * (double)k / EVEN_PROBES, reader->error);
    ok = ok && numbers_append(edges, isolated->cuts.item, isolated->cuts.count, reader->error);
    for (size_t k = 0; ok && k < isolated->roots.count; k++)
        ok = list_push(edges, isolated->roots.item[k].window.to, reader->error);
    numbers_sort(edges);
    *mean = 0;
    for (size_t k = 0; ok && k + 1 < edges->count; k++) {
        double value = 0, width = edges->item[k + 1] - edges->item[k];
        ok = function_at(reader->function, edges->item[k] + 0.41 * width, t, &value, reader->error);
        *mean += fabs(value) * width / interval_width(open);
    }
    return ok;
}

/* The even probes say nothing of a function that is all in narrow features. */
static bool measure_narrow(Reader *reader, CoefficientSurvey *survey)
{
    Features *along = survey->along;
    const Curves *curves = &survey->moving.curves;
    if (along->mean > 1e-3 * features_size(along) ||
        (features_size(along) == 0 && !survey->moving.peaked && !curves->count))
        return true;
    Numbers times = {0}, edges = {0};
    bool ok = numbers_append(&times, along[ALONG_T].knots.item, along[ALONG_T].knots.count, reader->error);
    for (size_t k = 0; ok && k < curves->count; k++)
        ok = list_push(&times, curve_times(&curves->item[k]).from, reader->error) &&
             list_push(&times, curve_times(&curves->item[k]).to, reader->error);
    numbers_sort(&times);
    double total = 0, mean = 0;
    /* The stride is odd, so that it does not fall in step with a pulse that goes on and off. */
    for (size_t k = 0, stride = 1 + 2 * (times.count / MOST_PROBES); ok && k + 1 < times.count; k += stride) {
        double length = times.item[k + 1] - times.item[k];
        ok = section_mean(reader, times.item[k] + 0.41 * length, survey->negligible, &edges, &mean);
        total += mean * length * (double)stride / interval_width(reader->domain.along[ALONG_T]);
    }
    along[ALONG_S].mean = along[ALONG_T].mean = total;
    free(times.item);
    free(edges.item);
    return ok;
}

/* Leaves `moving.complete` false if the budget ran out. `mean` is that of abs(value), if it is known. */
static bool read_program(Reader *reader, CoefficientSurvey *survey, double mean)
{
    for (Axis axis = ALONG_S; axis <= ALONG_T; axis++) {
        reader->probes[axis] = 0;
        Interval whole = reader->domain.along[axis];
        double length = interval_width(whole);
        reader->open.along[axis] =
            (Interval){whole.from + resolution(whole.from, length), whole.to - resolution(whole.to, length)};
        for (size_t *k = &reader->probes[axis]; *k < EVEN_PROBES; ++*k)
            reader->probe[axis][*k] = whole.from + length * ((double)*k + 0.41) / EVEN_PROBES;
    }
    if (!measure(reader, survey->along))
        return false;
    survey->negligible = NEGLIGIBLE * larger(mean, survey->along[ALONG_S].mean) + 1e-290;
    for (Axis axis = ALONG_S; axis <= ALONG_T; axis++)
        if (!isolate_along(reader, axis, survey->negligible, &survey->along[axis].knots))
            return false;
    if (!reader->isolated[ALONG_S].complete || !reader->isolated[ALONG_T].complete)
        return true;
    if (!measure(reader, survey->along) ||
        !list_breaks(reader, ALONG_S, survey->negligible, &survey->along[ALONG_S]) ||
        !list_breaks(reader, ALONG_T, survey->negligible, &survey->along[ALONG_T]) ||
        !find_moving(reader, survey))
        return false;
    numbers_sort(&survey->along[ALONG_S].knots);
    Numbers *knots = &survey->along[ALONG_T].knots;
    for (size_t k = 0; k < knots->count; k++)
        knots->item[k] =
            knots->item[k] < FIRST_INSTANT * reader->domain.along[ALONG_T].to ? 0 : knots->item[k];
    numbers_sort(knots);
    return !survey->moving.complete || measure_narrow(reader, survey);
}

bool coefficient_survey(CoefficientSurvey *survey, const Function *function, const Box *domain, Error *error)
{
    if (function->program && function->varies[ALONG_S] && function->varies[ALONG_T]) {
        Reader reader = {.function = function, .domain = *domain, .error = error};
        bool ok =
            inspector_create(&reader.inspector, function->program, error) && read_program(&reader, survey, 0);
        /* A peak was followed down to underflow if the first probes saw nothing of it. */
        for (int pass = 0; ok && pass < MOST_READINGS && survey->moving.peaked &&
                           NEGLIGIBLE * survey->along[ALONG_S].mean > 1e3 * survey->negligible;
             pass++) {
            double mean = survey->along[ALONG_S].mean;
            coefficient_free(survey);
            ok = read_program(&reader, survey, mean);
        }
        inspector_free(&reader.inspector);
        isolation_free(&reader.isolated[ALONG_S]);
        isolation_free(&reader.isolated[ALONG_T]);
        if (!ok || survey->moving.complete)
            return ok;
        coefficient_free(survey);
    }
    return sampled_search(survey->along, function, domain, error);
}

void coefficient_free(CoefficientSurvey *survey)
{
    features_free(&survey->along[ALONG_S]);
    features_free(&survey->along[ALONG_T]);
    moving_free(&survey->moving);
    *survey = (CoefficientSurvey){0};
}
