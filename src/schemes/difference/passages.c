#include "schemes/difference/passages.h"

#include "schemes/difference/grid.h"

#include <float.h>

/* The parts of a front that are followed, in widths from its middle. */
static const double PARTS_FOLLOWED[] = {-6, -2, 0, 2, 6};

/* The side of s on which that part is, or 0 before the front starts. */
static int side_at(const Fronts *fronts, size_t number, double part, double s, double t)
{
    double at, width;
    return !fronts_locate(fronts, number, t, &at, &width) ? 0 : at + part * width < s ? -1 : 1;
}

static bool follow(const Fronts *fronts, size_t number, double part, double s, Interval step, Numbers *times,
                   Error *error)
{
    int side, last = side_at(fronts, number, part, s, step.to);
    while ((side = side_at(fronts, number, part, s, step.from)) != last) {
        double late = step.to;
        while (late - step.from > DBL_EPSILON * step.to) {
            double middle = (step.from + late) / 2;
            *(side_at(fronts, number, part, s, middle) == side ? &step.from : &late) = middle;
        }
        if (!list_push(times, step.from = late, error))
            return false;
    }
    return true;
}

bool grid_passages(const Solver *solver, const Moment *step, double s, Numbers *times, Error *error)
{
    const Fronts *fronts = &((const Grid *)solver)->fronts;
    bool ok = true;
    for (size_t number = 0; number < fronts->count; number++)
        for (size_t k = 0; ok && k < sizeof PARTS_FOLLOWED / sizeof *PARTS_FOLLOWED; k++)
            ok = follow(fronts, number, PARTS_FOLLOWED[k], s, (Interval){step->before->t, step->after->t},
                        times, error);
    return ok;
}
