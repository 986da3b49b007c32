/* Where the solution on a mesh crosses a threshold that is worth a vertex of its own, and when one no longer
 * is. */
#pragma once

#include "schemes/adaptive/equation/equation.h"

/* A mesh at one time. */
typedef struct {
    const Method *method;
    const Equation *equation;
    const Extent *extent;
    const Cells *cells;
    double t;
    double root; /* a newborn cell is taken to be as wide as it will be at this root of the time since */
} Snapshot;

/* How much a cell wants a marker. */
typedef enum {
    UNWANTED,
    IF_CROSSED, /* it has failed */
    IF_TOUCHED, /* it has failed by a threshold, so one on which u comes to rest counts too */
} Want;

typedef struct {
    Want want;
    Marker marker; /* without a switching function, if there is no crossing */
    double x;      /* the fraction of the cell */

} Crossing;

/* `crossings` are by cell, with their wants set. It finds at most one in each. */
bool crossings_find(const Snapshot *snapshot, Crossing *crossings, Error *error);

/* Brings the length of the marker at vertex i up to date. It takes the marker away if the vertex is about to
 * meet a wall or its twin, or the solution has become level with the threshold. */
bool crossings_review(const Snapshot *snapshot, size_t i, Marker *marker, Error *error);
