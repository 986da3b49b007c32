#include "schemes/adaptive/estimate/accuracy.h"

Accuracy accuracy_start(double largest, double mean)
{
    return (Accuracy){.largest = largest, .mean = mean, .met = true, .short_times = {INFINITY, -INFINITY}};
}

Accuracy accuracy_unknown(const Accuracy *accuracy)
{
    Accuracy unknown = accuracy_start(accuracy->largest, accuracy->mean);
    unknown.estimate = unknown.relative = INFINITY;
    unknown.met = false;
    return unknown;
}

void accuracy_add(Accuracy *accuracy, Interval times, double error, double size, double tol)
{
    double relative = error > NO_ERROR ? error / larger(size, accuracy->mean) : 0;
    accuracy->estimate = larger(accuracy->estimate, error);
    accuracy->relative = larger(accuracy->relative, relative);
    if (relative > tol) {
        accuracy->short_times = interval_hull(accuracy->short_times, times);
        accuracy->short_error = larger(accuracy->short_error, error);
    }
    accuracy->met = accuracy->estimate <= tol * accuracy->largest + NO_ERROR;
}
