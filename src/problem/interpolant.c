#include "problem/interpolant.h"

#include "numerics/rule.h"

#include <float.h>
#include <string.h>

enum { DEGREE = INTERPOLANT_DEGREE, TAIL = 4 };

void interpolation_prepare(Interpolation *interpolation)
{
    double cosine[2 * DEGREE];
    for (size_t i = 0; i < 2 * (size_t)DEGREE; i++)
        cosine[i] = cos(M_PI * (double)i / DEGREE);
    *interpolation = (Interpolation){0};
    for (size_t i = 0; i < DEGREE; i++)
        interpolation->node[i] = (1 - cosine[i]) / 2;
    /* The ends count half in the sum, and the middle node is both members of its pair. */
    for (size_t i = 0; i <= HALF_DEGREE; i++)
        for (size_t k = 0; k <= DEGREE; k++)
            interpolation->weight[i][k / 2][k % 2] = cosine[i * k % (2 * (size_t)DEGREE)] /
                                                     (i % HALF_DEGREE ? 1 : 2) /
                                                     (k % DEGREE ? HALF_DEGREE : DEGREE);
}

bool interpolant_fit(Interpolant *fit, const Interpolation *interpolation, const Scan *scan, Interval on,
                     Error *error)
{
    double x[DEGREE + 1], value[DEGREE + 1], width = on.to - on.from;
    for (size_t i = 0; i < DEGREE; i++)
        x[i] = on.from + width * interpolation->node[i];
    x[DEGREE] = on.to;
    if (!scan_sample(scan, x, DEGREE + 1, value, error))
        return false;
    double sum[HALF_DEGREE + 1][2] = {{0}}, rise = 0;
    for (size_t i = 0; i <= HALF_DEGREE; i++) {
        double early = value[i] - value[0], late = value[DEGREE - i] - value[0],
               pair[] = {early + late, early - late};
        rise = larger(rise, larger(fabs(early), fabs(late)));
#pragma GCC unroll 9
        for (size_t k = 0; k <= HALF_DEGREE; k++)
            for (size_t parity = 0; parity < 2; parity++)
                sum[k][parity] += pair[parity] * interpolation->weight[i][k][parity];
    }
    memcpy(fit->coefficient, sum, sizeof sum);
    fit->coefficient[0] += value[0];
    fit->on = on;
    fit->size = largest_in(value, DEGREE + 1);
    fit->tail = 0;
    for (size_t k = DEGREE + 1 - TAIL; k <= DEGREE; k++)
        fit->tail += fabs(fit->coefficient[k]);
    fit->rounding = 8 * DBL_EPSILON * interval_size(on) * (rise / width);
    return true;
}

bool interpolant_matches(const Interpolant *fit, const Numbers *x, const double *values, double allowed)
{
    double scale = 2 / (fit->on.to - fit->on.from);
    size_t degree = DEGREE;
    while (degree > 0 && fabs(fit->coefficient[degree]) < allowed / 100)
        degree--;
    for (size_t i = interval_find(x->item, x->count, fit->on.from); i < x->count && x->item[i] <= fit->on.to;
         i++) {
        double y = 1 - (x->item[i] - fit->on.from) * scale;
        if (x->item[i] >= fit->on.from &&
            fabs(chebyshev_value(fit->coefficient, degree + 1, y) - values[i]) > allowed)
            return false;
    }
    return true;
}
