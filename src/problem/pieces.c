/* The switches that a program shows come first. Then an interval is smooth if an interpolant fits it and
 * every probe in it. Otherwise a window closes in on the worst misfit: at a break the misfit falls like a low
 * power of the window's width, and on a smooth feature like a very high one. */
#include "problem/pieces.h"

#include <stdlib.h>

enum { MOST_KNOTS = 20000 };

typedef struct {
    Interval on;
    Interval clear; /* between the nearest breaks, or ends, around it */
} Piece;

typedef struct {
    const Scan *scan;
    const Isolation *isolated;
    const Probes *probes;
    Features *features;
    double blur, size; /* what counts as rounding: see tolerance_beside */
    Error *error;
    Interpolation interpolation;
    LIST(Piece) pending; /* a stack, the leftmost on top */
} Search;

/* A tall narrow spike must not hide what is far lower than it, so the size is the mean, or else the local
 * one. */
static double tolerance_beside(const Search *search, double size)
{
    return search->blur * NEGLIGIBLE_FEATURE * larger(search->size, size) + 1e-290;
}

static bool fit_interval(const Search *search, Interval on, Interpolant *fit)
{
    return interpolant_fit(fit, &search->interpolation, search->scan, on, search->error);
}

/* Halves the window until its misfit is rounding. `singular` tells whether the last halvings were slow. */
static bool close_in(const Search *search, Interpolant *window, bool *singular)
{
    double tails[4] = {INFINITY, INFINITY, INFINITY, window->tail};
    for (;;) {
        double from = window->on.from, width = window->on.to - from;
        if (width <= 16 * scan_step(search->scan, from))
            return *singular = true;
        Interpolant worst = {.tail = -1}, part;
        for (int k = 0; k < 3; k++) {
            Interval on = {from + width * k / 4, k == 2 ? window->on.to : from + width * (k + 2) / 4};
            if (!fit_interval(search, on, &part))
                return false;
            if (part.tail > worst.tail)
                worst = part;
        }
        if (worst.tail <= tolerance_beside(search, worst.size) / 1000 + worst.rounding) {
            *singular = tails[0] < 1e4 * tails[3] && tails[2] < 20 * tails[3] && tails[3] < 20 * worst.tail;
            return true;
        }
        *window = worst;
        for (int k = 0; k < 4; k++)
            tails[k] = k < 3 ? tails[k + 1] : worst.tail;
    }
}

/* A cusp draws the window again and again; only its first finding counts. The ends count as found. */
static bool is_new(const Break *found, Interval window, Interval clear)
{
    double reach = (found->jump ? 2 : 8) * (window.to - window.from);
    return found->at - clear.from > reach && clear.to - found->at > reach;
}

/* Accepts one interval, or replaces it by two. */
static bool examine(Search *search, Piece piece)
{
    Interval on = piece.on;
    Features *features = search->features;
    Interpolant fit;
    if (on.to - on.from <= 16 * scan_step(search->scan, on.from))
        return true;
    if (!fit_interval(search, on, &fit))
        return false;
    double allowed = tolerance_beside(search, fit.size) + fit.rounding;
    bool smooth = fit.tail <= allowed, singular = false;
    if (smooth && interpolant_matches(&fit, &search->probes->x, search->probes->value.item, 8 * allowed))
        return true;
    Break found = {0};
    if ((!smooth && !close_in(search, &fit, &singular)) ||
        (singular &&
         !scan_classify(search->scan, tolerance_beside(search, fit.size), &fit.on, &found, search->error)))
        return false;
    Interval before = piece.clear, after = piece.clear;
    if (singular && is_new(&found, fit.on, piece.clear)) {
        before.to = after.from = found.at;
        if (!list_push(&features->breaks, found, search->error))
            return false;
    } else {
        found.at = on.from + OFF_CENTRE * (on.to - on.from);
        fit.on = (Interval){found.at, found.at};
    }
    return list_push(&features->knots, found.at, search->error) &&
           list_push(&search->pending, ((Piece){{fit.on.to, on.to}, after}), search->error) &&
           list_push(&search->pending, ((Piece){{on.from, fit.on.from}, before}), search->error);
}

/* Whether a polynomial fits across a switch, as far as halfway to its neighbours. It then changes nothing. */
static bool is_seamless(const Search *search, double at, Interval room, bool *seamless)
{
    Interpolant fit;
    double reach = smaller(at - room.from, room.to - at) / 2;
    if (!fit_interval(search, (Interval){at - OFF_CENTRE * reach, at + reach}, &fit))
        return false;
    *seamless = fit.tail <= tolerance_beside(search, fit.size) + fit.rounding;
    return true;
}

/* Lists the switches that are breaks, and leaves pending the intervals between those. */
static bool split_at_switches(Search *search)
{
    Features *features = search->features;
    const Root *root = search->isolated->roots.item;
    size_t count = search->isolated->roots.count;
    double to = search->probes->open.to, next = to;
    for (size_t i = count; i-- > 0;) {
        Interval window = root[i].window;
        Interval room = {i ? root[i - 1].window.to : search->probes->open.from,
                         i + 1 < count ? root[i + 1].window.from : search->probes->open.to};
        if (window.from <= search->probes->open.from + 8 * scan_step(search->scan, window.from) ||
            window.to >= search->probes->open.to - 8 * scan_step(search->scan, window.to))
            continue;
        Break found;
        bool seamless = false;
        if (!scan_classify(search->scan,
                           NEGLIGIBLE_FEATURE * search->blur * larger(search->scan->size, features->mean),
                           &window, &found, search->error) ||
            (!found.jump && !is_seamless(search, found.at, room, &seamless)))
            return false;
        if (seamless)
            continue;
        if (!list_push(&features->breaks, found, search->error) ||
            !list_push(&features->knots, found.at, search->error) ||
            !list_push(&search->pending, ((Piece){{window.to, to}, {found.at, next}}), search->error))
            return false;
        to = window.from;
        next = found.at;
    }
    return list_push(&search->pending,
                     ((Piece){{search->probes->open.from, to}, {search->probes->open.from, next}}),
                     search->error);
}

bool pieces_find(Features *features, const Scan *scan, const Isolation *isolated, const Probes *probes,
                 double blur, double *stuck, Error *error)
{
    Search search = {scan, isolated, probes, features, blur, rounding_size(scan, features), .error = error};
    interpolation_prepare(&search.interpolation);
    features->breaks.count = features->knots.count = 0;
    bool ok = split_at_switches(&search);
    size_t known = scan->function->candidate_count + isolated->roots.count + isolated->cuts.count;
    while (ok && search.pending.count && features->breaks.count <= MOST_BREAKS + known &&
           features->knots.count <= MOST_KNOTS + 4 * known)
        ok = examine(&search, search.pending.item[--search.pending.count]);
    *stuck = search.pending.count ? search.pending.item[search.pending.count - 1].on.from : NAN;
    free(search.pending.item);
    if (features->breaks.count)
        qsort(features->breaks.item, features->breaks.count, sizeof(Break), compare_numbers);
    return ok;
}
