#include "problem/stagnation.h"

#include "problem/features.h"

/* Each narrowing keeps two gaps between the samples of a row, so that these leave 1e-13 of the interval. */
enum { SCAN_SAMPLES = 1024, SAMPLES_A_PIECE = 32, NARROWING_SAMPLES = 8, NARROWINGS = 20 };

/* A minimum of abs(a) counts if it is below this fraction of the largest value. */
static const double SLOW_FRACTION = 0.1;

/* Finds the least abs(a) between two times. */
static bool narrow(const Scan *scan, Interval time, double *least, Error *error)
{
    for (int pass = 0; pass < NARROWINGS && interval_width(time) > scan_step(scan, time.to) / 4; pass++) {
        double gap = interval_width(time) / (NARROWING_SAMPLES + 1), t[NARROWING_SAMPLES],
               value[NARROWING_SAMPLES];
        for (size_t i = 0; i < NARROWING_SAMPLES; i++)
            t[i] = time.from + (double)(i + 1) * gap;
        if (!scan_sample(scan, t, NARROWING_SAMPLES, value, error))
            return false;
        size_t best = 0;
        for (size_t i = 1; i < NARROWING_SAMPLES; i++)
            best = fabs(value[i]) < fabs(value[best]) ? i : best;
        time = (Interval){t[best] - gap, t[best] + gap};
    }
    *least = interval_middle(time);
    return true;
}

static bool search_pieces(const Scan *scan, const Features *features, Numbers *times, Error *error)
{
    const double *knot = features->knots.item, slow = SLOW_FRACTION * features_size(features);
    /* The last two samples of a piece are carried over to the next. */
    double t[2 + SAMPLES_A_PIECE] = {0}, a[2 + SAMPLES_A_PIECE] = {0};
    for (size_t piece = 0; piece + 1 < features->knots.count; piece++) {
        for (size_t i = 0; i < 2; i++) {
            t[i] = t[SAMPLES_A_PIECE + i];
            a[i] = a[SAMPLES_A_PIECE + i];
        }
        for (size_t i = 0; i < SAMPLES_A_PIECE; i++)
            t[2 + i] = knot[piece] + ((double)i + 0.5) / SAMPLES_A_PIECE * (knot[piece + 1] - knot[piece]);
        if (!scan_sample(scan, t + 2, SAMPLES_A_PIECE, a + 2, error))
            return false;
        for (size_t i = 1; i <= SAMPLES_A_PIECE; i++) {
            double speed = fabs(a[i]), least;
            /* The margin keeps rounding noise from counting as minima. */
            bool lowest = speed < slow && fabs(a[i - 1]) > speed + 1e-9 * slow && fabs(a[i + 1]) >= speed;
            if (lowest && (!narrow(scan, (Interval){t[i - 1], t[i + 1]}, &least, error) ||
                           !list_push(times, least, error)))
                return false;
        }
    }
    return true;
}

bool stagnation_find(const Function *a, double s, double T, Numbers *times, Error *error)
{
    Features features = {0};
    Scan scan = {a, ALONG_T, s, 0, T, SCAN_SAMPLES, 0};
    bool ok = features_find(&features, &scan, error) && search_pieces(&scan, &features, times, error);
    /* A minimum at a break of a is that break, found less exactly. */
    for (size_t i = 0, k = 0; ok && i < times->count; i++) {
        while (k < features.breaks.count && features.breaks.item[k].at < times->item[i] - 1e-9 * T)
            k++;
        if (k < features.breaks.count && features.breaks.item[k].at < times->item[i] + 1e-9 * T)
            times->item[i] = features.breaks.item[k].at;
    }
    features_free(&features);
    return ok;
}
