#include "schemes/adaptive/equation/switches/line.h"

#include "problem/nonlinear/batch.h"
#include "problem/nonlinear/ramps.h"

#include <stdlib.h>

/* A switching function is taken to be monotone between this many even points and its extremes. */
enum { STEPS = 32, MOST_CUTS = 600, ROOT_STEPS = 60 };

/* In ramps. A u that stays on a ramp at the nodes strays about this far from it between them. */
static const double ZONE = 4;
/* A piece is a dip in the rate if that is this many times less there. */
static const double DIP = 2;

typedef struct {
    const Sheet *sheet;
    Axis axis;
    double other;
    const Rule *rule;
    double cut[MOST_CUTS + 2];
    size_t cuts;
    double inputs[MOST_INPUTS + 1][MOST_NODES];
} Transect;

double sheet_zone(const Sheet *sheet, const Suspect *suspect, size_t i)
{
    const Switching *switching = suspect->switching;
    const Threshold *threshold = &switching->thresholds.item[i];
    return threshold->kind == JUMP
               ? ZONE * ramp_width(switching, threshold->at,
                                   nonlinear_ramp(sheet->dependent->term, sheet->extent), suspect->room)
               : 0;
}

/* Below this the function is smoothed about 0, and may likewise have any value. */
static double floor_of(const Sheet *sheet, const Suspect *suspect)
{
    return ZONE * nonlinear_smoothed_below(sheet->dependent, suspect->switching->slot, sheet->extent);
}

/* Values are taken less the first, so that a line that is almost level keeps its digits. */
static double value_at(const Rule *rule, const double *values, double x)
{
    double basis[RULE_MAX], sum = 0;
    rule_basis(rule, x, basis);
    for (size_t j = 1; j < rule->n; j++)
        sum += basis[j] * (values[j] - values[0]);
    return values[0] + sum;
}

/* Adds the place between two points where the values pass a level, if they do: by the Illinois form of regula
 * falsi. */
static void add_crossing(Transect *line, const double *values, double level, Interval x, const double *ends)
{
    double low = ends[0] - level, high = ends[1] - level, root = x.from;
    if ((low < 0) == (high < 0) || line->cuts > MOST_CUTS)
        return;
    for (int step = 0, kept = 0; step < ROOT_STEPS; step++) {
        root = x.from + (x.to - x.from) * low / (low - high);
        if (!(root > x.from && root < x.to))
            break;
        double value = value_at(line->rule, values, root) - level;
        int side = (value < 0) == (low < 0) ? -1 : 1;
        *(side < 0 ? &x.from : &x.to) = root;
        *(side < 0 ? &low : &high) = value;
        *(side < 0 ? &high : &low) /= side == kept ? 2 : 1;
        kept = side;
    }
    line->cut[line->cuts++] = clamp(root, 0, 1);
}

static void add_cuts(Transect *line, const Suspect *suspect, const double *values)
{
    const Switching *switching = suspect->switching;
    double x[STEPS + 3] = {suspect->extreme[0][line->axis], suspect->extreme[1][line->axis]}, ends[2],
                     lowest = floor_of(line->sheet, suspect);
    for (size_t k = 0; k <= STEPS; k++)
        x[2 + k] = (double)k / STEPS;
    qsort(x, STEPS + 3, sizeof *x, compare_numbers);
    ends[1] = value_at(line->rule, values, 0);
    for (size_t k = 1; k < STEPS + 3; k++) {
        ends[0] = ends[1];
        ends[1] = value_at(line->rule, values, x[k]);
        add_crossing(line, values, lowest, (Interval){x[k - 1], x[k]}, ends);
        size_t first = switching_above(switching, larger(lowest, smaller(ends[0], ends[1]))),
               last = switching_above(switching, larger(ends[0], ends[1]));
        for (size_t i = first ? first - 1 : 0; i <= last && i < switching->thresholds.count; i++) {
            double zone = sheet_zone(line->sheet, suspect, i), at = switching->thresholds.item[i].at;
            add_crossing(line, values, at - zone, (Interval){x[k - 1], x[k]}, ends);
            if (zone > 0)
                add_crossing(line, values, at + zone, (Interval){x[k - 1], x[k]}, ends);
        }
    }
}

static double switching_at(const Transect *line, const Suspect *suspect, double x)
{
    double values[RULE_MAX];
    patch_section(line->sheet->order, *suspect->values, line->axis, line->other, values);
    return value_at(line->rule, values, x);
}

static bool is_at_floor(const Transect *line, double x)
{
    const Sheet *sheet = line->sheet;
    for (const Suspect *each = sheet->suspect; each < sheet->suspect + sheet->suspects; each++)
        if (isfinite(floor_of(sheet, each)) && switching_at(line, each, x) < floor_of(sheet, each))
            return true;
    return false;
}

static bool is_in_zone(const Transect *line, double x)
{
    const Sheet *sheet = line->sheet;
    for (const Suspect *each = sheet->suspect; each < sheet->suspect + sheet->suspects; each++) {
        double value = switching_at(line, each, x);
        size_t above = switching_above(each->switching, value);
        for (size_t i = above ? above - 1 : 0; i <= above && i < each->switching->thresholds.count; i++)
            if (fabs(value - each->switching->thresholds.item[i].at) < sheet_zone(sheet, each, i))
                return true;
    }
    return false;
}

/* The term at some points of the line, times dt/dtheta over its mean if the line runs through time. */
static bool sample_points(const Transect *line, const double *x, size_t count, double *values, Error *error)
{
    const Sheet *sheet = line->sheet;
    const Function *full = sheet->dependent->full;
    double inputs[MOST_INPUTS + 1][MOST_NODES], results[(1 + MOST_INPUTS) * MOST_NODES];
    for (size_t slot = 0; slot <= full->slots; slot++)
        for (size_t j = 0; j < count; j++)
            inputs[slot][j] = value_at(line->rule, line->inputs[slot], x[j]);
    size_t together = line->axis == ALONG_T && full->varies[ALONG_T] ? 1 : count;
    for (size_t j = 0; j < count; j += together) {
        State state = {.extent = sheet->extent};
        for (size_t slot = 0; slot < full->slots; slot++)
            state.u[full->input[slot]] = inputs[slot] + j;
        Row row = {.at = inputs[full->slots] + j,
                   .count = together,
                   .other = span_time(sheet->span, line->axis == ALONG_T ? x[j] : line->other)};
        if (!nonlinear_sample(sheet->dependent, &row, &state, results + j, MOST_NODES, error))
            return false;
    }
    for (size_t j = 0; j < count; j++)
        values[j] = results[j];
    return true;
}

static double density(const Transect *line, double x)
{
    return line->axis == ALONG_T ? span_rate(line->sheet->span, x) / span_length(line->sheet->span) : 1;
}

/* One piece: its length, the term's integral, and the term's range. */
typedef struct {
    double length, integral;
    Interval range;
} Piece;

static bool integrate(const Transect *line, Interval on, Piece *piece, Error *error)
{
    const Rule *gauss = &line->sheet->order->space;
    double x[MOST_NODES], values[MOST_NODES];
    for (size_t j = 0; j < gauss->n; j++)
        x[j] = on.from + gauss->node[j] * (on.to - on.from);
    if (!sample_points(line, x, gauss->n, values, error))
        return false;
    *piece = (Piece){0, 0, {INFINITY, -INFINITY}};
    for (size_t j = 0; j < gauss->n; j++) {
        double weight = gauss->weight[j] * (on.to - on.from) * density(line, x[j]);
        *piece = (Piece){piece->length + weight,
                         piece->integral + weight * values[j],
                         {smaller(piece->range.from, values[j]), larger(piece->range.to, values[j])}};
    }
    return true;
}

/* Where the rate of change of u all but vanishes on a piece, u takes that much longer to cross it, and if the
 * rate turns, u never does. Gives what that adds to the defect. `ends` are the term's values at the ends of
 * the line. */
static double delay_on(const Transect *line, const Piece *piece, const double *ends)
{
    const Sheet *sheet = line->sheet;
    double rates[] = {ends[0] - sheet->stall, ends[1] - sheet->stall},
           usual = smaller(fabs(rates[0]), fabs(rates[1])),
           least = rates[0] > 0 ? piece->range.from - sheet->stall : sheet->stall - piece->range.to;
    return rates[0] * rates[1] > 0 && least < usual / DIP && piece->length > sheet->carried[line->axis]
               ? usual * smaller(sheet->span->limit / span_length(sheet->span),
                                 piece->length * usual / larger(least, 1e-290))
               : 0;
}

/* On a piece in the zone of a jump, the term may be anything that it is there or on the pieces beside. */
static bool compare(const Transect *line, LineError *found, Error *error)
{
    const Order *order = line->sheet->order;
    size_t skip = line->axis == ALONG_T, count = line->rule->n - skip, pieces = line->cuts - 1;
    const double *node = line->rule->node + skip,
                 *weight = line->axis == ALONG_T ? order->stage_weight + 1 : line->rule->weight;
    double at_nodes[MOST_NODES], own = 0;
    Piece piece[MOST_CUTS + 1];
    if (!sample_points(line, node, count, at_nodes, error) ||
        !sample_points(line, (double[]){0, 1}, 2, found->ends, error))
        return false;
    for (size_t j = 0; j < count; j++)
        own += weight[j] * density(line, node[j]) * at_nodes[j];
    for (size_t k = 0; k < pieces; k++)
        if (!integrate(line, (Interval){line->cut[k], line->cut[k + 1]}, &piece[k], error))
            return false;
    Interval total = {0, 0};
    double delay = 0;

    for (size_t k = 0; k < pieces; k++) {
        Interval range = interval_hull(
            piece[k].range, interval_hull(piece[k - (k > 0)].range, piece[k + (k + 1 < pieces)].range));
        for (size_t j = 0; j < count; j++)
            if (node[j] >= line->cut[k] && node[j] <= line->cut[k + 1])
                range = interval_hull(range, (Interval){at_nodes[j], at_nodes[j]});
        double middle = (line->cut[k] + line->cut[k + 1]) / 2;
        bool at_floor = is_at_floor(line, middle), free = at_floor || is_in_zone(line, middle);
        delay += k > 0 && k + 1 < pieces && !at_floor ? delay_on(line, &piece[k], found->ends) : 0;
        total.from += free ? piece[k].length * range.from : piece[k].integral;
        total.to += free ? piece[k].length * range.to : piece[k].integral;
    }
    found->mean = own;
    found->defect = delay + larger(0, larger(total.from - own, own - total.to) - 1e-14 * fabs(own));
    return true;
}

bool line_measure(const Sheet *sheet, Axis axis, double other, LineError *found, Error *error)
{
    Transect line;
    line.sheet = sheet;
    line.axis = axis;
    line.other = other;
    line.rule = patch_rule(sheet->order, axis);
    line.cut[0] = 0;
    line.cuts = 1;
    for (const Suspect *each = sheet->suspect; each < sheet->suspect + sheet->suspects; each++) {
        double values[RULE_MAX];
        patch_section(sheet->order, *each->values, axis, other, values);
        add_cuts(&line, each, values);
    }
    qsort(line.cut, line.cuts, sizeof *line.cut, compare_numbers);
    line.cut[line.cuts++] = 1;
    *found = (LineError){.defect = line.cuts > MOST_CUTS + 1 ? INFINITY : 0, .first = line.cut[1]};
    if (line.cuts == 2 || isinf(found->defect))
        return true;
    for (size_t slot = 0; slot <= sheet->dependent->full->slots; slot++)
        patch_section(sheet->order, sheet->inputs + slot * PATCH_SIZE, axis, other, line.inputs[slot]);
    return compare(&line, found, error);
}
