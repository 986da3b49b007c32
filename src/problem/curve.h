/* A curve s(t) along which the data break, or a narrow peak travels: Chebyshev series on panels of time. */
#pragma once

#include "numerics/interval.h"

enum { CURVE_NODES = 12 };

typedef struct {
    Interval time;
    double coefficient[CURVE_NODES];
    double margin; /* the true curve is no further away than this */
} CurvePanel;

/* The panels follow each other without a gap. */
typedef LIST(CurvePanel) Curve;
typedef LIST(Curve) Curves;

typedef struct {
    double s, speed, margin;
} CurvePoint;

/* The k-th of the times at which a panel is fitted, in increasing order. */
double curve_node(Interval time, size_t k);

/* The panel through the places at those times. Its margin is the size of the last coefficients. */
CurvePanel curve_fit(Interval time, const double *s);

/* Outside its times, a curve continues its first or its last panel. */
CurvePoint curve_at(const Curve *curve, double t);

static inline Interval curve_times(const Curve *curve)
{
    return (Interval){curve->item[0].time.from, curve->item[curve->count - 1].time.to};
}
