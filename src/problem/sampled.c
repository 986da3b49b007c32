/* A function of two variables is searched along one axis through its weighted mean over some lines across
 * the other. A break at a fixed coordinate is a break of that mean. */
#include "problem/sampled.h"

#include "problem/moving.h"

enum { SAMPLES = 4096, EVEN_LINES = 12, MOST_LINES = 64, BLOCK = 256 };

typedef struct {
    const Function *function;
    double from, to; /* the range of the other coordinate */
    double line[MOST_LINES];
    size_t count;
} Lines;

static bool sample_mean(void *context, const Row *row, double *values, Error *error)
{
    const Lines *lines = context;
    for (size_t start = 0; start < row->count; start += BLOCK) {
        size_t count = size_min(BLOCK, row->count - start);
        for (size_t k = 0; k < lines->count; k++) {
            /* Uneven weights, so that symmetric features do not cancel. */
            double part[BLOCK], weight = (0.6 + fmod(0.618 * (double)k, 0.8)) / (double)lines->count;
            if (!function_along(lines->function, row->axis, row->at + start, count, lines->line[k], part,
                                error))
                return false;
            for (size_t i = 0; i < count; i++)
                values[start + i] = (k ? values[start + i] : 0) + weight * part[i];
        }
    }
    return true;
}

static void add_line(Lines *lines, double at)
{
    if (at > lines->from && at < lines->to && lines->count < MOST_LINES)
        lines->line[lines->count++] = at;
}

/* Even lines, lines through the narrow pieces that a search across found (`found` may be empty), and lines at
 * the candidates.
 */
static void choose_lines(Lines *lines, Axis across, const Features *found)
{
    const Function *function = lines->function;
    double length = lines->to - lines->from;
    add_line(lines, lines->from + 1e-3 * length);
    if (!function->varies[across])
        return;
    for (int k = 0; k < EVEN_LINES; k++)
        add_line(lines, lines->from + (k + 0.41) / EVEN_LINES * length);
    const Numbers *knots = &found->knots;
    for (size_t i = 0; i + 1 < knots->count; i += 1 + knots->count / 24)
        if (knots->item[i + 1] - knots->item[i] < NARROW * length)
            add_line(lines, (knots->item[i] + knots->item[i + 1]) / 2);
    for (size_t i = 0; i < function->candidate_count; i += 1 + function->candidate_count / 24)
        add_line(lines, function->candidates[i] + 1e-9 * length);
}

static void keep_shared_breaks(Features *features, const Features *other, double length)
{
    size_t kept = 0;
    double near = 1e-7 * length;
    for (size_t i = 0, k = 0; i < features->breaks.count; i++) {
        double at = features->breaks.item[i].at;
        while (k < other->breaks.count && other->breaks.item[k].at < at - near)
            k++;
        if (k < other->breaks.count && other->breaks.item[k].at <= at + near)
            features->breaks.item[kept++] = features->breaks.item[i];
    }
    features->breaks.count = kept;
}

static bool search(Features *along, const Function *function, const Box *domain, Axis axis, Error *error)
{
    Axis across = axis == ALONG_S ? ALONG_T : ALONG_S;
    Lines lines = {.function = function, .from = domain->along[across].from, .to = domain->along[across].to};
    choose_lines(&lines, across, &along[across]);
    Function mean = *function;
    mean.sample = sample_mean;
    mean.context = &lines;
    mean.program = NULL;
    Scan scan = {function->varies[across] ? &mean : function,
                 axis,
                 lines.line[0],
                 domain->along[axis].from,
                 domain->along[axis].to,
                 SAMPLES,
                 0};
    Features *features = &along[axis], shifted = {0};
    if (!features_find(features, &scan, error))
        return false;
    if (!features->breaks.count || !mean.varies[across])
        return true;
    /* A break that moves shows up once for each line. Shifted lines tell it from one that stands still. */
    for (size_t k = 0; k < lines.count; k++)
        lines.line[k] += 1e-5 * (lines.to - lines.line[k]);
    bool ok = features_find(&shifted, &scan, error);
    keep_shared_breaks(features, &shifted, interval_width(domain->along[axis]));
    features_free(&shifted);
    return ok;
}

bool sampled_search(Features *along, const Function *function, const Box *domain, Error *error)
{
    /* One line along s then shows all that a dozen would. */
    Function known = *function;
    known.varies[ALONG_T] &= !function->ignores_t;
    function = &known;
    return search(along, function, domain, ALONG_S, error) &&
           search(along, function, domain, ALONG_T, error) &&
           (along[ALONG_T].knots.count <= 2 || search(along, function, domain, ALONG_S, error));
}
