#include "schemes/adaptive/superposed/station.h"

#include <stdlib.h>

/* A slab is halved no more often than this, nor is any once there are so many segments. */
enum { DEEPEST = 11, MOST_SEGMENTS = 4000 };

typedef struct {
    double from, to;
    int depth;
} Pending;

/* Sets the coefficients, and gives how many are needed, or 0 if they do not fall below `allowed`. */
static size_t fit(const Rule *lobatto, const double *values, double allowed, double *term, double *error)
{
    double rise[SAMPLES];
    for (size_t j = 0; j < SAMPLES; j++)
        rise[j] = values[j] - values[0];
    for (size_t k = 0; k < SAMPLES; k++)
        term[k] = dot(lobatto->modal[k], rise, SAMPLES) + (k ? 0 : values[0]);
    size_t terms = SAMPLES;
    *error = tree_misfit(lobatto, values);
    while (terms > 1 && *error + fabs(term[terms - 1]) <= allowed / 16)
        *error += fabs(term[--terms]);
    return *error <= allowed ? terms : 0;
}

/* U is monotone, so it hides nothing between the samples; and U_s can hide nothing unless U does. Gives the
 * error. */
static double fit_segment(const Station *station, const StoredSlab *slab, const Method *method,
                          const Rule *lobatto, Pending on, double allowed, double precision, Segment *segment)
{
    double values[2][SAMPLES], error[2];
    for (int slope = 0; slope < 2; slope++)
        for (size_t j = 0; j < SAMPLES; j++) {
            double root = larger(on.from + lobatto->node[j] * (on.to - on.from), 1e-20 * on.to);
            stored_evaluate(slab, method, station->species, root * root, &station->s, 1, slope,
                            &values[slope][j]);
        }
    segment->terms[0] = fit(lobatto, values[0], allowed, segment->term[0], &error[0]);
    segment->terms[1] =
        segment->terms[0] && on.from > 0
            ? fit(lobatto, values[1], precision * largest_in(values[1], SAMPLES), segment->term[1], &error[1])
            : 0;
    return segment->terms[0] ? error[0] : 0;
}

bool station_build(Station *station, const History *history, const Method *method, const Rule *lobatto,
                   double allowed, double precision, Error *error)
{
    bool ok = list_push(&station->roots, 0, error);
    for (size_t j = 0; ok && j < history->slabs.count; j++) {
        StoredSlab slab = stored_field(&history->slabs.item[j], station->field);
        Pending stack[DEEPEST + 1] = {{sqrt(history->times.item[j]), sqrt(history->times.item[j + 1]), 0}};
        for (size_t top = stack->to > stack->from; ok && top > 0;) {
            Pending on = stack[--top];
            Segment segment;
            double own = fit_segment(station, &slab, method, lobatto, on, allowed, precision, &segment),
                   middle = (on.from + on.to) / 2;
            if (!segment.terms[0] && on.depth < DEEPEST && station->segments.count < MOST_SEGMENTS &&
                middle > on.from && middle < on.to) {
                stack[top++] = (Pending){middle, on.to, on.depth + 1};
                stack[top++] = (Pending){on.from, middle, on.depth + 1};
                continue;
            }
            station->error += own;
            ok = list_push(&station->roots, on.to, error) && list_push(&station->segments, segment, error);
        }
    }
    return ok;
}

void station_free(Station *station)
{
    free(station->roots.item);
    free(station->segments.item);
}
