#include "schemes/adaptive/history/history.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

static size_t field_bytes(const StoredSlab *slab, const Order *order)
{
    return slab->cells * slab->species * (order->stages + 1) * order->n * sizeof *slab->u;
}

static size_t stored_bytes(const StoredSlab *slab, const Method *method)
{
    return (slab->cells + 1) * sizeof *slab->vertex + field_bytes(slab, &method->order[slab->field]) +
           (slab->check ? field_bytes(slab, &method->order[CHECK]) : 0);
}

static double *copy_field(const StoredSlab *stored, const Slab *slab, const Trial *trial, Field field)
{
    const Order *order = &slab->method->order[field];
    double *copy = malloc(field_bytes(stored, order)), *u = copy;
    for (size_t i = 0; copy && i < slab->cells; i++)
        for (size_t k = 0; k < slab->species; k++)
            for (size_t stage = 0; stage <= order->stages; stage++, u += order->n)
                memcpy(u, trial_at(trial, slab, field, i, k)->u[stage], order->n * sizeof *u);
    return copy;
}

bool history_append(History *history, const Slab *slab, const Trial *trial, Field field, double t,
                    Error *error)
{
    if ((!history->times.count && !list_push(&history->times, 0, error)) ||
        !list_push(&history->times, t, error) ||
        !list_push(&history->slabs,
                   ((StoredSlab){
                       .span = *slab->span, .field = field, .cells = slab->cells, .species = slab->species}),
                   error))
        return false;
    StoredSlab *stored = &history->slabs.item[history->slabs.count - 1];
    stored->vertex = malloc((slab->cells + 1) * sizeof *stored->vertex);
    stored->u = copy_field(stored, slab, trial, field);
    stored->check = history->checked ? copy_field(stored, slab, trial, CHECK) : NULL;
    history->cells += slab->cells * slab->species;
    history->bytes += stored_bytes(stored, slab->method);
    if (!stored->vertex || !stored->u || (history->checked && !stored->check))
        return error_no_memory(error);
    for (size_t i = 0; i <= slab->cells; i++)
        stored->vertex[i] =
            (Vertex){slab->cell[i].left, slab->vertex[i].track, cell_is_pinned(&slab->cell[i])};
    return true;
}

void history_drop(History *history, const Method *method, size_t j)
{
    StoredSlab *slab = &history->slabs.item[j];
    history->bytes -= stored_bytes(slab, method);
    free(slab->vertex);
    free(slab->u);
    free(slab->check);
    slab->vertex = NULL;
    slab->u = slab->check = NULL;
}

void history_free(History *history)
{
    for (size_t i = 0; i < history->slabs.count; i++) {
        free(history->slabs.item[i].vertex);
        free(history->slabs.item[i].u);
        free(history->slabs.item[i].check);
    }
    free(history->errors.item);
    free(history->slabs.item);
    free(history->times.item);
    *history = (History){0};
}

_Static_assert(TRACK_NODES % 4 == 0, "a track is summed in fours");

/* A slab at one time. */
typedef struct {
    const StoredSlab *slab;
    double theta, shift[TRACK_NODES], in_time[MOST_STAGES + 1];
} Section;

static Section section_of(const StoredSlab *slab, const Method *method, double theta)
{
    Section section = {.slab = slab, .theta = theta};
    rule_basis(&method->order[slab->field].time, theta, section.in_time);
    rule_basis(&method->track_rule, theta, section.shift);
    for (size_t k = 0; k < TRACK_NODES; k++)
        section.shift[k] *= theta;
    return section;
}

static Section section_at(const StoredSlab *slab, const Method *method, double t)
{
    const Span *span = &slab->span;
    /* The slab's end times are rounded, so theta may be a little outside [0, 1]. */
    return section_of(
        slab, method,
        clamp((sqrt(t - span->origin) - span->root[0]) / (span->root[1] - span->root[0]), -0.01, 1.01));
}

static inline Place vertex_place(const Section *section, size_t i)
{
    const Vertex *vertex = &section->slab->vertex[i];
    /* Sums side by side do not wait for each other. */
    double sum[4] = {0};
    for (size_t k = 0; k < TRACK_NODES; k += 4)
        for (size_t j = 0; j < 4; j++)
            sum[j] += section->shift[k + j] * vertex->track.mean[k + j];
    return place_add(vertex->start, (sum[0] + sum[2]) + (sum[1] + sum[3]));
}

static size_t find_cell(const Section *section, Place s)
{
    size_t low = 0, high = section->slab->cells;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(place_gap(vertex_place(section, middle), s) >= 0 ? &low : &high) = middle;
    }
    return low;
}

/* u or du/dx on a cell, in Newton's form on the nodes. For the slope, each stage's first value is taken out,
 * so that the rounding of u does not show in a thin cell. */
static void cell_polynomial(const Section *section, const Order *order, size_t cell, bool slope,
                            double *newton)
{
    const Rule *rule = &order->space;
    size_t n = order->n;
    const double *stored = section->slab->u + cell * (order->stages + 1) * n;
    double u[MOST_NODES] = {0}, start[MOST_NODES] = {0};
    for (size_t j = 0; j < n; j++)
        u[j] = start[j] = stored[j] - (slope ? stored[0] : 0);
    for (size_t i = 1; i <= order->stages; i++) {
        double offset = slope ? stored[i * n] : 0;
        for (size_t j = 0; j < n; j++)
            u[j] += section->in_time[i] * (stored[i * n + j] - offset - start[j]);
    }
    for (size_t j = 0; j < n; j++)
        newton[j] = slope ? dot(rule->slope[j], u, n) : u[j];
    for (size_t k = 1; k < n; k++)
        for (size_t j = n - 1; j >= k; j--)
            newton[j] = (newton[j] - newton[j - 1]) * rule->closeness[k][j];
}

void stored_evaluate(const StoredSlab *slab, const Method *method, size_t species, double t, const double *s,
                     size_t count, bool slope, double *values)
{
    enum { RUN = 512 };
    const Order *order = &method->order[slab->field];
    Section section = section_at(slab, method, t);
    for (size_t i = 0; i < count;) {
        size_t cell = find_cell(&section, (Place){s[i], 0}), run = 0;
        Place left = vertex_place(&section, cell), right = vertex_place(&section, cell + 1);
        double newton[MOST_NODES] = {0}, x[RUN + PANEL], inverse = 1 / larger(place_gap(left, right), 1e-300);
        do
            x[run] = clamp(((s[i + run] - left.high) - left.low) * inverse, 0, 1);
        while (++run < RUN && i + run < count && s[i + run] > left.high && s[i + run] < right.high);
        memset(x + run, 0, PANEL * sizeof *x);
        cell_polynomial(&section, order, cell * slab->species + species, slope, newton);
        method->kernels->newton(newton, order->space.node, order->n, x, run);
        for (size_t k = 0; k < run; k++)
            values[i++] = x[k] * (slope ? inverse : 1);
    }
}

double stored_value(const StoredSlab *slab, const Method *method, size_t species, double t, double s)
{
    const Order *order = &method->order[slab->field];
    Section section = section_at(slab, method, t);
    size_t cell = find_cell(&section, (Place){s, 0}), n = order->n;
    Place left = vertex_place(&section, cell), right = vertex_place(&section, cell + 1);
    const double *stored = slab->u + (cell * slab->species + species) * (order->stages + 1) * n;
    double basis[MOST_NODES], change = 0;
    rule_basis(&order->space,
               clamp(((s - left.high) - left.low) / larger(place_gap(left, right), 1e-300), 0, 1), basis);
    for (size_t i = 0; i <= order->stages; i++) {
        double own = 0;
        for (size_t j = 0; j < n; j++)
            own += basis[j] * (stored[i * n + j] - stored[0]);
        change += section.in_time[i] * own;
    }
    return stored[0] + change;
}

bool stored_nodes(const StoredSlab *slab, const Method *method, double t, Numbers *s, Error *error)
{
    const Rule *rule = &method->order[MAIN].space;
    Section section = section_at(slab, method, t);
    if (!list_reserve(s, s->count + slab->cells * (rule->n + 1) + 1, error))
        return false;
    s->item[s->count++] = slab->vertex[0].start.high;
    for (size_t cell = 0; cell < slab->cells; cell++) {
        Place left = vertex_place(&section, cell), right = vertex_place(&section, cell + 1);
        for (size_t j = 0; j <= rule->n; j++) {
            double at =
                j < rule->n ? place_add(left, rule->node[j] * place_gap(left, right)).high : right.high;
            if (at > s->item[s->count - 1])
                s->item[s->count++] = at;
        }
    }
    return true;
}

/* Gives what turns a vertex's track into its speed. */
static Track pace_at(const Section *section, const Method *method)
{
    Track pace;
    double basis[TRACK_NODES], rate = span_rate(&section->slab->span, section->theta);
    rule_basis(&method->track_rule, section->theta, basis);
    rule_basis_slope(&method->track_rule, section->theta, pace.mean);
    for (size_t k = 0; k < TRACK_NODES; k++)
        pace.mean[k] = (basis[k] + section->theta * pace.mean[k]) / rate;
    return pace;
}

bool stored_marks(const StoredSlab *slab, const Method *method, double t, Marks *marks, Error *error)
{
    Section section = section_at(slab, method, t);
    Track pace = pace_at(&section, method);
    Place here = vertex_place(&section, 0);
    double behind = 0;
    for (size_t i = 0; i <= slab->cells; i++) {
        const Vertex *vertex = &slab->vertex[i];
        Place next = i < slab->cells ? vertex_place(&section, i + 1) : here;
        double ahead = place_gap(here, next);
        Mark mark = {here.high, dot(pace.mean, vertex->track.mean, TRACK_NODES),
                     vertex->pinned ? 0 : smaller(behind, ahead)};
        if (!list_push(marks, mark, error))
            return false;
        here = next;
        behind = ahead;
    }
    return true;
}

double stored_speed(const StoredSlab *slab, const Method *method, double t, double s)
{
    Section section = section_at(slab, method, t);
    Track pace = pace_at(&section, method);
    size_t cell = find_cell(&section, (Place){s, 0});
    bool right = s - vertex_place(&section, cell).high > vertex_place(&section, cell + 1).high - s;
    double speed = dot(pace.mean, slab->vertex[cell + right].track.mean, TRACK_NODES);
    return speed != 0 ? speed : dot(pace.mean, slab->vertex[cell + !right].track.mean, TRACK_NODES);
}

void stored_rates(const StoredSlab *slab, const Method *method, size_t species, double t, const double *s,
                  size_t count, double *values)
{
    const Order *order = &method->order[slab->field];
    Section section = section_at(slab, method, t);
    Track pace = pace_at(&section, method);
    double in_time[MOST_STAGES + 1], basis[MOST_NODES], rate = span_rate(&slab->span, section.theta);
    rule_basis_slope(&order->time, section.theta, in_time);
    stored_evaluate(slab, method, species, t, s, count, true, values);
    for (size_t i = 0, n = order->n; i < count; i++) {
        size_t cell = find_cell(&section, (Place){s[i], 0});
        Place left = vertex_place(&section, cell), right = vertex_place(&section, cell + 1);
        const double *stored = slab->u + (cell * slab->species + species) * (order->stages + 1) * n;
        double x = clamp(((s[i] - left.high) - left.low) / larger(place_gap(left, right), 1e-300), 0, 1);
        rule_basis(&order->space, x, basis);
        values[i] *= -(1 - x) * dot(pace.mean, slab->vertex[cell].track.mean, TRACK_NODES) -
                     x * dot(pace.mean, slab->vertex[cell + 1].track.mean, TRACK_NODES);
        for (size_t stage = 1; stage <= order->stages; stage++)
            for (size_t j = 0; j < n; j++)
                values[i] += in_time[stage] / rate * basis[j] * (stored[stage * n + j] - stored[j]);
    }
}

Interval stored_cell(const StoredSlab *slab, const Method *method, double t, double s)
{
    Section section = section_at(slab, method, t);
    size_t cell = find_cell(&section, (Place){s, 0});
    return (Interval){vertex_place(&section, cell).high, vertex_place(&section, cell + 1).high};
}

static double vertex_gap(const Section *section, size_t i, double s)
{
    return place_gap(vertex_place(section, i), (Place){s, 0});
}

/* The time at which a vertex passes s, between two sections that have it on either side. */
static double passage_time(const Section *early, const Section *late, const Method *method, size_t i,
                           double s)
{
    bool behind = vertex_gap(early, i, s) > 0;
    double from = early->theta, to = late->theta;
    while (to - from > DBL_EPSILON * (to + DBL_EPSILON)) {
        Section middle = section_of(early->slab, method, (from + to) / 2);
        *((vertex_gap(&middle, i, s) > 0) == behind ? &from : &to) = middle.theta;
    }
    double root = span_root(&early->slab->span, to);
    return early->slab->span.origin + root * root;
}

bool stored_passages(const StoredSlab *slab, const Method *method, double s, Numbers *times, Error *error)
{
    /* A track is a polynomial that the slab resolves, so it seldom turns back between these. */
    enum { LOOKS = 8 };
    Section early = section_of(slab, method, 0);
    for (int look = 1; look <= LOOKS; look++) {
        Section late = section_of(slab, method, (double)look / LOOKS);
        for (size_t i = 1; i < slab->cells; i++) {
            double before = vertex_gap(&early, i, s), after = vertex_gap(&late, i, s);
            if ((before > 0) != (after > 0) && (look > 1 || before != 0) &&
                !list_push(times, passage_time(&early, &late, method, i, s), error))
                return false;
        }
        early = late;
    }
    return true;
}
