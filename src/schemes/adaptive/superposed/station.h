/* A step response at one place, as a table of polynomials in the root of its age. A breakthrough curve takes
 * hundreds of samples of the response for each of its times, and these are much cheaper than the slabs'. */
#pragma once

#include "schemes/adaptive/history/history.h"
#include "schemes/adaptive/superposed/tree.h"

/* U and U_s between two roots. Each has no terms if no polynomial fits it there. */
typedef struct {
    size_t terms[2];
    double term[2][SAMPLES]; /* Chebyshev's coefficients */
} Segment;

/* It starts zeroed, but for the first three members. */
typedef struct {
    double s;
    size_t species;
    Field field;
    Numbers roots; /* the ends of the segments */
    LIST(Segment) segments;
    double error; /* the sum of the segments' errors in U */
} Station;

/* `allowed` is the error of U in one segment, and `precision` the relative one of U_s. */
bool station_build(Station *station, const History *history, const Method *method, const Rule *lobatto,
                   double allowed, double precision, Error *error);
void station_free(Station *station);

/* Gives false where the table has no polynomial. */
static inline bool station_look_up(const Station *station, double age, bool slope, double *value)
{
    double root = sqrt(age);
    size_t i = interval_find(station->roots.item, station->roots.count, root);
    const double *end = &station->roots.item[i], x = (root - end[0]) / (end[1] - end[0]);
    const Segment *segment = &station->segments.item[i];
    if (segment->terms[slope])
        *value = chebyshev_value(segment->term[slope], segment->terms[slope], 2 * x - 1);
    return segment->terms[slope];
}
