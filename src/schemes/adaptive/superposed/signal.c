#include "schemes/adaptive/superposed/signal.h"

#include <stdlib.h>

/* Coefficients below this fraction of g are rounding. */
static const double ROUNDING = 2e-15;
/* The tangent is trusted over this fraction of a piece. */
static const double TANGENT_REACH = 1e-7;
/* What a polynomial misses of g is taken to be no more than this many of its last coefficients. */
enum { TAIL = 3 };

/* Turns the samples into as few coefficients as they need, and gives how many. The values at the ends stay as
 * they are, so that no error adds up from piece to piece. */
static size_t compress(const Rule *rule, const double *values, double noise, double *terms, double *misfit)
{
    double rise[MOST_TERMS], higher[2] = {0, 0}, last = values[MOST_TERMS - 1];
    for (size_t j = 0; j < MOST_TERMS; j++)
        rise[j] = values[j] - values[0];
    *misfit = 0;
    terms[0] = values[0];
    if (largest_in(rise, MOST_TERMS) == 0)
        return 1;
    size_t count = 2;
    for (size_t k = 2; k < MOST_TERMS; k++) {
        terms[k] = dot(rule->modal[k], rise, MOST_TERMS);
        count = fabs(terms[k]) > noise ? k + 1 : count;
    }
    for (size_t k = 2; k < MOST_TERMS; k++) {
        higher[k % 2] += k < count ? terms[k] : 0;
        *misfit += k >= count || k >= MOST_TERMS - TAIL ? 2 * fabs(terms[k]) : 0;
    }
    terms[0] = (last + values[0]) / 2 - higher[0];
    terms[1] = (last - values[0]) / 2 - higher[1];
    return count;
}

/* Late in a long run the times of the samples are rounded by enough to look like noise. This moves the values
 * to the nodes, along the tangent. */
static void correct_times(const Rule *rule, Interval piece, const double *t, double *g)
{
    double rise[MOST_TERMS], length = piece.to - piece.from;
    for (size_t j = 0; j < MOST_TERMS; j++)
        rise[j] = g[j] - g[0];
    if (resolution(piece.to, 0) > TANGENT_REACH * length || largest_in(rise, MOST_TERMS) == 0)
        return;
    for (size_t j = 0; j < MOST_TERMS; j++)
        g[j] += (rule->node[j] - (t[j] - piece.from) / length) * dot(rule->slope[j], rise, MOST_TERMS);
}

/* Fills in the newest piece, which is sampled in `inside`, and appends the next. */
static bool add_piece(Signal *signal, const Function *function, const Rule *rule, Interval inside,
                      double size, Error *error)
{
    size_t i = signal->pieces.count - 1;
    double from = signal->knot[i], length = signal->knot[i + 1] - from, t[MOST_TERMS], g[MOST_TERMS],
           slid = 0, steepest = 0, misfit;
    for (size_t j = 0; j < MOST_TERMS; j++)
        t[j] = clamp(j + 1 < MOST_TERMS ? from + rule->node[j] * length : inside.to, inside.from, inside.to);
    if (!function_along(function, ALONG_T, t, MOST_TERMS, 0, g, error) ||
        !list_reserve(&signal->terms, signal->terms.count + MOST_TERMS, error))
        return false;
    correct_times(rule, (Interval){from, signal->knot[i + 1]}, t, g);
    for (size_t j = 0; j < MOST_TERMS; j++) {
        g[j] -= signal->first;
        signal->range = (Interval){smaller(signal->range.from, g[j]), larger(signal->range.to, g[j])};
        slid += j ? fabs(g[j] - g[j - 1]) : 0;
        steepest = larger(steepest, j ? fabs(g[j] - g[j - 1]) * rule->closeness[1][j] / length : 0);
    }
    signal->terms.count += compress(rule, g, ROUNDING * size + steepest * resolution(inside.to, 0) / 4,
                                    signal->terms.item + signal->terms.count, &misfit);
    signal->misfit = larger(signal->misfit, misfit);
    signal->steepest = larger(signal->steepest, steepest);
    Piece *piece = &signal->pieces.item[i];
    piece->jump = g[0] - piece->before;
    Piece next = {g[MOST_TERMS - 1],   0,    piece->jumped + fabs(piece->jump), piece->slid + slid,
                  signal->terms.count, false};
    return list_push(&signal->pieces, next, error);
}

bool signal_fit(Signal *signal, const Function *function, const Features *features, Error *error)
{
    const double *knot = features->knots.item;
    size_t count = features->knots.count - 1, passed = 0;
    *signal = (Signal){.count = count, .knot = knot, .first = features->first};
    Rule rule;
    rule_lobatto(&rule, MOST_TERMS);
    bool ok = list_push(&signal->pieces, (Piece){.broken = true}, error), jumps = true;
    for (size_t i = 0; ok && i < count; i++) {
        /* Two pieces share the sample at their knot, unless g jumps there. */
        double from = knot[i] + (jumps ? resolution(knot[i], knot[count]) : 0),
               middle = (knot[i] + knot[i + 1]) / 2;
        bool broken = false;
        for (jumps = i + 1 == count;
             passed < features->breaks.count && features->breaks.item[passed].at <= knot[i + 1]; passed++) {
            broken = true;
            jumps |= features->breaks.item[passed].jump;
        }
        double to = knot[i + 1] - (jumps ? resolution(knot[i + 1], knot[count]) : 0);
        ok = add_piece(signal, function, &rule, (Interval){smaller(from, middle), larger(to, middle)},
                       features_size(features), error);
        signal->pieces.item[signal->pieces.count - 1].broken = broken;
    }
    return ok;
}

void signal_free(Signal *signal)
{
    free(signal->pieces.item);
    free(signal->terms.item);
}

double signal_value(const Signal *signal, size_t i, double x)
{
    return chebyshev_value(signal->terms.item + signal->pieces.item[i].first, signal_terms(signal, i),
                           2 * x - 1);
}

/* The derivative of T_k is k times U_(k-1), of the second kind, which has the same recurrence. */
double signal_slope(const Signal *signal, size_t i, double x)
{
    const double *term = signal->terms.item + signal->pieces.item[i].first;
    double y = 2 * x - 1, near = 0, far = 0;
    for (size_t k = signal_terms(signal, i) - 1; k > 0; k--) {
        double next = (double)k * term[k] - far + 2 * y * near;
        far = near;
        near = next;
    }
    return 2 * near;
}

double signal_variation_within(const Signal *signal, double length)
{
    const Piece *piece = signal->pieces.item;
    double most = 0;
    /* A stretch that starts in piece i, or at its end, ends before piece `past`. */
    for (size_t i = 0, past = 1; i < signal->count; i++) {
        while (past < signal->count && signal->knot[past] <= signal->knot[i + 1] + length)
            past++;
        most = larger(most, piece[past].jumped - piece[i + 1].jumped +
                                smaller(piece[past].slid - piece[i].slid, signal->steepest * length));
    }
    return most + fabs(piece[0].jump);
}
