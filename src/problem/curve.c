#include "problem/curve.h"

static double angle_of(size_t k) { return M_PI * (CURVE_NODES - 0.5 - (double)k) / CURVE_NODES; }

double curve_node(Interval time, size_t k)
{
    return time.from + interval_width(time) * (1 + cos(angle_of(k))) / 2;
}

CurvePanel curve_fit(Interval time, const double *s)
{
    CurvePanel panel = {.time = time, .coefficient = {s[0]}};
    for (size_t j = 0; j < CURVE_NODES; j++)
        for (size_t k = 0; k < CURVE_NODES; k++)
            panel.coefficient[j] += (s[k] - s[0]) * cos((double)j * angle_of(k)) * (j ? 2 : 1) / CURVE_NODES;
    panel.margin = fabs(panel.coefficient[CURVE_NODES - 1]) + fabs(panel.coefficient[CURVE_NODES - 2]);
    return panel;
}

CurvePoint curve_at(const Curve *curve, double t)
{
    size_t low = 0, high = curve->count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(curve->item[middle].time.from <= t ? &low : &high) = middle;
    }
    const CurvePanel *panel = &curve->item[low];
    double scale = 2 / interval_width(panel->time),
           x = clamp((t - panel->time.from) * scale - 1, -1.01, 1.01);
    /* Clenshaw's recurrence, and its derivative. */
    double near = 0, far = 0, near_slope = 0, far_slope = 0;
    for (size_t j = CURVE_NODES - 1; j > 0; j--) {
        double next = panel->coefficient[j] + 2 * x * near - far,
               next_slope = 2 * near + 2 * x * near_slope - far_slope;
        far = near;
        near = next;
        far_slope = near_slope;
        near_slope = next_slope;
    }
    return (CurvePoint){panel->coefficient[0] + x * near - far, (near + x * near_slope - far_slope) * scale,
                        panel->margin};
}
