/* Integrates one term along a line of a cell, piece by piece between the places where it crosses thresholds,
 * and compares that with the scheme's own quadrature. */
#pragma once

#include "problem/nonlinear/sample.h"
#include "schemes/adaptive/basis/coordinates.h"
#include "schemes/adaptive/equation/switches/patch.h"

/* A switching function that may be at a threshold somewhere in the cell. */
typedef struct {
    const Switching *switching;
    Patch values;
    double room;          /* as for ramp_width */
    double extreme[2][2]; /* where it is least and largest, by Axis */
} Suspect;

/* One term on one cell. */
typedef struct {
    const Dependent *dependent;
    const Extent *extent;
    const Order *order;
    const Span *span;
    const double *inputs; /* a Patch for each slot, and then one for s */
    const Suspect *suspect;
    size_t suspects;
    /* If the term is a source or a sink: the value at which u would stand still, and the fraction of a line
     * below which diffusion carries u past any piece, by Axis. Otherwise the first is NaN. */
    double stall, carried[2];
} Sheet;

/* Within this distance of jump i, the term may have any value between those on its two sides. */
double sheet_zone(const Sheet *sheet, const Suspect *suspect, size_t i);

typedef struct {
    double defect;  /* the error in the term's mean along the line */
    double ends[2]; /* the term, at the two ends of the line, if it crosses any threshold */
    double mean;    /* of the term, by the scheme, if likewise */
    double first;   /* the first crossing, as a fraction of the line; 1 if there is none */
} LineError;

bool line_measure(const Sheet *sheet, Axis axis, double other, LineError *found, Error *error);
