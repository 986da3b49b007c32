#include "numerics/series.h"

#include <stdlib.h>

/* Two more samples lie this fraction of a piece from its ends, so that no step hides outside Gauss's nodes.
 * They keep the second fraction of x itself away, which is beyond the rounding of a break. */
static const double NEAR_END = 1e-9, CLEAR = 1e-13;
/* Halving does not help if both halves keep this fraction of the misfit. That is taken for noise: at once if
 * it is below the second fraction of the function, and otherwise after STUBBORN halvings. */
static const double KEPT = 1.0 / 16, FAINT = 1e-5;
enum { STUBBORN = 4, DEEPEST = 48 };

typedef struct {
    SeriesPiece piece;
    Integrals own; /* with the misfit for its error */
} Fit;

/* A piece's own coordinate y runs from 0 to 1, and x = from + y * rise * (2 root + y * rise). */
typedef struct {
    double root, rise;
} Map;

static Map map_of(const SeriesPiece *piece)
{
    double root = sqrt(piece->from - piece->origin);
    return (Map){root, (piece->to - piece->from) / (root + sqrt(piece->to - piece->origin))};
}

static double place_of(const SeriesPiece *piece, double y)
{
    if (isnan(piece->origin))
        return piece->from + y * (piece->to - piece->from);
    Map map = map_of(piece);
    return piece->from + y * map.rise * (2 * map.root + y * map.rise);
}

static double fraction_of(const SeriesPiece *piece, double x)
{
    if (x <= piece->from || x >= piece->to)
        return x > piece->from;
    if (isnan(piece->origin))
        return (x - piece->from) / (piece->to - piece->from);
    Map map = map_of(piece);
    return (x - piece->from) / (map.root + sqrt(x - piece->origin)) / map.rise;
}

/* dx/dy. It is taken at the rounded x, so that it cancels a singularity there. */
static double stretch_at(const SeriesPiece *piece, double x)
{
    return isnan(piece->origin) ? piece->to - piece->from : 2 * sqrt(x - piece->origin) * map_of(piece).rise;
}

/* The polynomial at y, or its integral from 0. That of P_k is (P_(k+1) - P_(k-1)) / (4k + 2). */
static double polynomial_at(const double *term, double y, bool integral)
{
    double z = 2 * y - 1, before = 1, now = z, sum = term[0] * (integral ? y : 1);
    for (size_t i = 1; i < SERIES_NODES; i++) {
        double k = (double)i, next = (2 * k + 1) / (k + 1) * z * now - k / (k + 1) * before;
        sum += term[i] * (integral ? (next - before) / (4 * k + 2) : now);
        before = now;
        now = next;
    }
    return sum;
}

static bool fit_piece(const Series *series, const Integrand *f, double from, double to, Fit *fit,
                      Error *error)
{
    const Rule *rule = f->rule;
    *fit = (Fit){.piece = {.from = from, .to = to, .origin = f->origin}};
    SeriesPiece *piece = &fit->piece;
    double x[SERIES_SAMPLES], values[SERIES_SAMPLES];
    for (size_t j = 0; j < SERIES_NODES; j++)
        x[j + 1] = place_of(piece, rule->node[j]);
    x[0] = smaller(x[1], larger(place_of(piece, NEAR_END), from + CLEAR * fabs(from)));
    x[SERIES_NODES + 1] =
        larger(x[SERIES_NODES], smaller(place_of(piece, 1 - NEAR_END), to - CLEAR * fabs(to)));
    if (!f->sample(f->context, x, SERIES_SAMPLES, values, error))
        return false;
    for (size_t j = 0; !series->of_values && j < SERIES_SAMPLES; j++)
        values[j] *= stretch_at(piece, x[j]);
    for (size_t j = 0; j < SERIES_NODES; j++) {
        double amount = rule->weight[j] * values[j + 1], offset = x[j + 1] - series->centre;
        piece->term[j] = dot(rule->modal[j], values + 1, SERIES_NODES);
        fit->own.gross += fabs(amount);
        for (size_t power = 0; power < MOMENTS; power++) {
            fit->own.moment[power] += amount;
            amount *= offset;
        }
    }
    fit->own.error = fabs(piece->term[SERIES_NODES - 1]) + fabs(piece->term[SERIES_NODES - 2]);
    /* What only an outer sample sees lies between it and the first node. */
    for (size_t j = 0; j < SERIES_SAMPLES; j += SERIES_NODES + 1)
        fit->own.error +=
            rule->node[0] * fabs(values[j] - polynomial_at(piece->term, fraction_of(piece, x[j]), false));
    return true;
}

static bool take(Series *series, Fit fit, double allowed, Error *error)
{
    Integrals *total = &series->total;
    double misfit = fit.own.error > allowed ? fit.own.error : 0;
    fit.piece.before = total->moment[0];
    fit.piece.error = total->error = series->of_values ? larger(total->error, misfit) : total->error + misfit;
    total->gross = series->of_values ? larger(total->gross, fit.own.gross) : total->gross + fit.own.gross;
    for (size_t power = 0; power < MOMENTS; power++)
        total->moment[power] += fit.own.moment[power];
    return list_push(&series->pieces, fit.piece, error);
}

/* The recursion is no deeper than DEEPEST. NOLINTNEXTLINE(misc-no-recursion) */
static bool refine(Series *series, const Integrand *f, const Fit *fit, double allowed, int depth,
                   Error *error)
{
    double from = fit->piece.from, to = fit->piece.to, middle = place_of(&fit->piece, 0.5);
    if (!(fit->own.error > allowed) || depth == DEEPEST ||
        smaller(middle - from, to - middle) <= CLEAR * fabs(middle))
        return take(series, *fit, allowed, error);
    Fit first, second;
    if (!fit_piece(series, f, from, middle, &first, error) ||
        !fit_piece(series, f, middle, to, &second, error))
        return false;
    bool noisy = smaller(first.own.error, second.own.error) > KEPT * fit->own.error &&
                 (depth >= STUBBORN || fit->own.error < FAINT * fit->own.gross);
    return refine(series, f, &first, allowed, noisy ? DEEPEST : depth + 1, error) &&
           refine(series, f, &second, allowed, noisy ? DEEPEST : depth + 1, error);
}

bool series_append(Series *series, const Integrand *f, const double *cuts, size_t count, Error *error)
{
    LIST(Fit) fits = {0};
    bool ok = list_reserve(&fits, count, error);
    double gross = series->total.gross;
    for (size_t i = 0; ok && i + 1 < count; i++) {
        Fit *fit = &fits.item[fits.count];
        if (cuts[i + 1] > cuts[i] && (ok = fit_piece(series, f, cuts[i], cuts[i + 1], fit, error))) {
            gross = series->of_values ? larger(gross, fit->own.gross) : gross + fit->own.gross;
            fits.count++;
        }
    }
    for (size_t i = 0; ok && i < fits.count; i++)
        ok = refine(series, f, &fits.item[i], f->precision * gross, 0, error);
    free(fits.item);
    return ok;
}

double series_at(const Series *series, double x, double *misfit)
{
    size_t low = 0, high = series->pieces.count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(series->pieces.item[middle].from < x ? &low : &high) = middle;
    }
    const SeriesPiece *piece = high ? &series->pieces.item[low] : NULL;
    if (misfit)
        *misfit = piece ? piece->error : 0;
    if (!piece || (!series->of_values && x <= piece->from))
        return piece ? piece->before : 0;
    return (series->of_values ? 0 : piece->before) +
           polynomial_at(piece->term, fraction_of(piece, x), !series->of_values);
}
