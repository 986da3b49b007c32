#include "problem/nonlinear/antiderivative.h"

#include "problem/nonlinear/batch.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum { NODES = 12, PIECES = BATCH / NODES, PLACES = 5, MOST_KNOTS = 100000 };

/* A piece is halved until the last coefficients of the capacity are below this fraction of it. The rule's
 * error is about the square of that. */
static const double TAIL = 1e-7;
/* In units: how far the knots reach from the origin, and the narrowest piece. */
static const double REACH = 1e12, NARROWEST = 1e-40;

/* Samples the capacity at the rule's nodes in up to PIECES intervals, each at its own s. Where it is not
 * positive it is NaN. */
static bool sample_pieces(const Antiderivative *anti, const double *s, const Interval *on, size_t count,
                          double t, double *values, Error *error)
{
    double at[BATCH], u[BATCH], results[2 * BATCH];
    for (size_t k = 0; k < count * NODES; k++) {
        const Interval *piece = &on[k / NODES];
        at[k] = s[k / NODES];
        u[k] = piece->from + anti->rule.node[k % NODES] * (piece->to - piece->from);
    }
    if (!anti->capacity->sample(anti->capacity->context,
                                &(Row){ALONG_S, at, count * NODES, t, (const double *[]){u}, true}, results,
                                error))
        return false;
    for (size_t k = 0; k < count * NODES; k++)
        values[k] = term_allows(TERM_C, results[k]) ? results[k] : NAN;
    return true;
}

/* Integrals that are waiting to be added to the values of a row. */
typedef struct {
    const Antiderivative *anti;
    const Row *row;
    double *values;
    size_t count, point[PIECES];
    double s[PIECES];
    Interval on[PIECES];
} Queue;

static bool flush(Queue *queue, Error *error)
{
    double values[BATCH];
    if (queue->count &&
        !sample_pieces(queue->anti, queue->s, queue->on, queue->count, queue->row->other, values, error))
        return false;
    for (size_t k = 0; k < queue->count; k++)
        queue->values[queue->point[k]] +=
            (queue->on[k].to - queue->on[k].from) * dot(queue->anti->rule.weight, values + k * NODES, NODES);
    queue->count = 0;
    return true;
}

static bool enqueue(Queue *queue, size_t j, double from, double to, Error *error)
{
    if (from == to)
        return true;
    queue->point[queue->count] = j;
    queue->s[queue->count] = queue->row->at[j];
    queue->on[queue->count++] = (Interval){from, to};
    return queue->count < PIECES || flush(queue, error);
}

/* The derivative is the capacity. At a pole, such as Freundlich's at 0, it is infinite. */
static bool sample(void *context, const Row *row, double *values, Error *error)
{
    const Antiderivative *anti = context;
    const double *knot = anti->knots.item, *u = row->inputs[0];
    if (!anti->capacity->sample(anti->capacity->context, row, values, error))
        return false;
    memcpy(values + row->count, values, row->count * sizeof *values);
    Queue queue = {.anti = anti, .row = row, .values = values};
    bool listed = !anti->capacity->varies[ALONG_S], ok = true;
    for (size_t j = 0; ok && j < row->count; j++) {
        size_t i = interval_find(knot, anti->knots.count, u[j]);
        i += i < anti->origin;
        bool inside = u[j] >= knot[0] && u[j] <= knot[anti->knots.count - 1];
        values[j] = !inside ? NAN : listed ? anti->integrals.item[i] : 0;
        ok = !inside || enqueue(&queue, j, knot[i], u[j], error);
        for (size_t next; ok && inside && !listed && i != anti->origin; i = next) {
            next = i < anti->origin ? i + 1 : i - 1;
            ok = enqueue(&queue, j, knot[next], knot[i], error);
        }
    }
    return ok && flush(&queue, error);
}

/* The tail of the capacity on one piece, over the capacity, at the worst of some places; NaN if it has no
 * value. */
static bool measure(const Antiderivative *anti, const Problem *problem, Interval on, double *tail,
                    double *integral, Error *error)
{
    size_t places = anti->capacity->varies[ALONG_S] ? PLACES : 1;
    double s[PLACES], values[BATCH];
    Interval pieces[PLACES];
    for (size_t k = 0; k < places; k++) {
        s[k] = problem->from + problem_length(problem) * ((double)k + 0.47) / (double)places;
        pieces[k] = on;
    }
    if (!sample_pieces(anti, s, pieces, places, problem->T / 2, values, error))
        return false;
    *integral = (on.to - on.from) * dot(anti->rule.weight, values, NODES);
    *tail = 0;
    for (size_t k = 0; k < places && !isnan(*tail); k++) {
        double mean = dot(anti->rule.weight, values + k * NODES, NODES);
        *tail = isfinite(mean) ? larger(*tail, rule_tail(&anti->rule, values + k * NODES, 2) / mean) : NAN;
    }
    return true;
}

/* Appends knots from the origin outward, to where the capacity ends. */
static bool walk(Antiderivative *anti, const Switching *switching, const Problem *problem, Side side,
                 Error *error)
{
    const Thresholds *thresholds = &switching->thresholds;
    double u = anti->knots.item[anti->knots.count - 1], total = 0, sign = outward(side),
           step = switching->unit,
           end = clamp(sign * REACH * switching->unit, switching->covered.from, switching->covered.to);
    while (sign * (end - u) > 0 && anti->knots.count < MOST_KNOTS) {
        size_t i = side == RIGHT ? switching_above(switching, u)
                                 : switching_above(switching, nextafter(u, -INFINITY)) - 1;
        double limit = i < thresholds->count ? thresholds->item[i].at : end;
        limit = u * sign < 0 && limit * sign > 0 ? 0 : limit;
        double next = step < fabs(limit - u) ? u + sign * step : limit, width = fabs(next - u), tail,
               integral, rounding = DBL_EPSILON * fabs(u) + NARROWEST * switching->unit;
        if (!measure(anti, problem, (Interval){u, next}, &tail, &integral, error))
            return false;
        /* The rounding of u makes noise in a narrow piece. */
        bool fits = tail <= TAIL + 100 * rounding / width;
        if (!fits && width > 4 * rounding) {
            step = width / 2;
            continue;
        }
        if (isnan(tail))
            break;
        if (!list_push(&anti->knots, u = next, error) ||
            !list_push(&anti->integrals, total += integral, error))
            return false;
        step = larger(step, 4 * width);
    }
    return true;
}

static void reverse(Numbers *numbers)
{
    for (size_t i = 0, k = numbers->count - 1; i < k; i++, k--) {
        double kept = numbers->item[i];
        numbers->item[i] = numbers->item[k];
        numbers->item[k] = kept;
    }
}

bool antiderivative_make(Antiderivative *anti, const Function *capacity, const Switching *switching,
                         const Problem *problem, Error *error)
{
    anti->capacity = capacity;
    anti->function = *capacity;
    anti->function.sample = sample;
    anti->function.context = anti;
    anti->function.affine = false;
    anti->function.integrand = capacity;
    rule_gauss(&anti->rule, NODES);
    if (!list_push(&anti->knots, capacity->typical[0], error) || !list_push(&anti->integrals, 0, error) ||
        !walk(anti, switching, problem, LEFT, error))
        return false;
    reverse(&anti->knots);
    reverse(&anti->integrals);
    anti->origin = anti->knots.count - 1;
    if (!walk(anti, switching, problem, RIGHT, error))
        return false;
    /* The mass is counted from u = 0, if the capacity reaches that far. */
    size_t zero = interval_find(anti->knots.item, anti->knots.count, 0);
    zero += anti->knots.item[zero + 1] <= 0;
    double offset = anti->integrals.item[zero];
    if (anti->knots.item[zero] != 0)
        return true;
    for (size_t i = 0; i < anti->knots.count; i++)
        anti->integrals.item[i] -= offset;
    anti->origin = zero;
    return true;
}

void antiderivative_free(Antiderivative *anti)
{
    free(anti->knots.item);
    free(anti->integrals.item);
}
