#include "schemes/adaptive/equation/switches/defects.h"

#include "problem/nonlinear/ramps.h"
#include "schemes/adaptive/equation/onset.h"

#include <stdlib.h>
#include <string.h>

enum { PATCH_SIZE = sizeof(Patch) / sizeof(double), BISECTIONS = 40 };

/* A smaller part of the rate of change of u cannot be told from the errors in the rest. */
static const double BROUGHT = 1e-2;
/* A jump is approached to within this many of its ramps, in a cell that is level to this fraction of the
 * change. A step that goes on counts as this many tolerances. */
static const double APPROACH = 25, LEVEL = 1e-3, OVERSTEP = 100;
/* A dip is deep if the rate in it is this fraction of that about it. */
static const double DEEP = 0.1;
/* A source at the foot of a fast front shifts it by this many times what its amount would fill. */
static const double LEVERAGE = 10;

/* The solution at the nodes of the whole slab, by time node. */
typedef struct {
    const Samples *samples;
    const Stages *state;
    const CellFlow *flows;
    size_t length;
    const double *s[MOST_STAGES + 1];
    State at[MOST_STAGES + 1];
    Error *error;
} Nodes;

/* The traces have no value at the start. A marked one is smooth in time, and any other is between its cells.
 */
static double trace_at(const Nodes *nodes, size_t vertex, size_t species, size_t stage)
{
    const Slab *slab = &nodes->samples->slab;
    const Order *order = nodes->samples->order;
    const Stages *own = &nodes->state[vertex * slab->species + species];
    if (stage)
        return own->trace[stage];
    if (!cell_is_marked(&slab->cell[vertex])) {
        double left = vertex ? order_edge(order, (own - slab->species)->u[0], RIGHT) : NAN,
               right = vertex < slab->cells ? order_edge(order, own->u[0], LEFT) : left;
        return isnan(left) ? right : (left + right) / 2;
    }
    double trace = own->trace[1];
    for (size_t k = 2; k <= order->stages; k++)
        trace += order->from_stages[k] * (own->trace[k] - own->trace[1]);
    return trace;
}

/* Each cell's u is tilted to meet the traces, so that no threshold can hide in the step between two cells. */
static void take_joined(const Nodes *nodes, size_t species, size_t stage, double *row)
{
    const Slab *slab = &nodes->samples->slab;
    const Order *order = nodes->samples->order;
    for (size_t i = 0; i < slab->cells; i++) {
        const double *u = nodes->state[i * slab->species + species].u[stage];
        const CellFlow *flow = &nodes->flows[i * slab->species + species];
        double gap[2];
        for (Side side = LEFT; side <= RIGHT; side++)
            gap[side] = flow->loose[side] || (!stage && cell_is_pinned(&slab->cell[i + side]))
                            ? 0
                            : trace_at(nodes, i + side, species, stage) - order_edge(order, u, side);
        for (size_t j = 0; j < order->n; j++)
            row[i * order->n + j] = u[j] + (gap[LEFT] + order->space.node[j] * (gap[RIGHT] - gap[LEFT]));
    }
}

/* A row at the start of the slab, from those at the stages, if there are any. */
static const double *extend_back(const Nodes *nodes, const double *const *rows, double *start)
{
    const Order *order = nodes->samples->order;
    if (!rows[1])
        return NULL;
    for (size_t at = 0; at < nodes->length; at++) {
        start[at] = rows[1][at];
        for (size_t stage = 2; stage <= order->stages; stage++)
            start[at] += order->from_stages[stage] * (rows[stage][at] - rows[1][at]);
    }
    return start;
}

static void take_nodes(Nodes *nodes, double *spare)
{
    const Samples *samples = nodes->samples;
    size_t stages = samples->order->stages, length = nodes->length;
    for (size_t stage = 1; stage <= stages; stage++) {
        nodes->s[stage] = samples->s[stage];
        nodes->at[stage] = samples_state(samples, stage);
    }
    nodes->at[0] = nodes->at[1];
    nodes->s[0] = extend_back(nodes, nodes->s, spare);
    for (size_t k = 0; k < samples->slab.species; k++) {
        const double *slopes[MOST_STAGES + 1] = {0};
        for (size_t stage = 0; stage <= stages; stage++) {
            take_joined(nodes, k, samples->equation->problem->steady ? 1 : stage, spare += length);
            nodes->at[stage].u[k] = spare;
            slopes[stage] = nodes->at[stage].u[SLOPE_INPUTS + k];
        }
        nodes->at[0].u[SLOPE_INPUTS + k] = extend_back(nodes, slopes, spare += slopes[1] ? length : 0);
    }
    for (size_t k = 0; k < samples->equation->problem->probe_count; k++) {
        const double *delayed[MOST_STAGES + 1] = {0};
        for (size_t stage = 1; stage <= stages; stage++)
            delayed[stage] = samples->delayed[stage][k];
        nodes->at[0].u[PROBE_INPUTS + k] = extend_back(nodes, delayed, spare += length);
    }
}

static void take_patch(const Nodes *nodes, size_t i, const double *const *rows, double *patch)
{
    const Order *order = nodes->samples->order;
    for (size_t stage = 0; stage <= order->stages; stage++)
        memcpy(patch + stage * MOST_NODES, rows[stage] + i * order->n, order->n * sizeof *patch);
}

static void take_inputs(const Nodes *nodes, const Function *full, size_t i, double *patches)
{
    for (size_t slot = 0; slot <= full->slots; slot++) {
        const double *rows[MOST_STAGES + 1];
        for (size_t stage = 0; stage <= nodes->samples->order->stages; stage++)
            rows[stage] = slot < full->slots ? nodes->at[stage].u[full->input[slot]] : nodes->s[stage];
        take_patch(nodes, i, rows, patches + slot * PATCH_SIZE);
    }
}

/* The room between the jumps, as it is at the node that is nearest to this one. */
static double room_near(const Sheet *sheet, const Suspect *suspect, double at)
{
    const Function *full = sheet->dependent->full;
    size_t last = sheet->order->stages, nearest = 0;
    for (size_t j = 1; j < sheet->order->n; j++)
        nearest =
            fabs(suspect->values[last][j] - at) < fabs(suspect->values[last][nearest] - at) ? j : nearest;
    double inputs[MOST_INPUTS + 1];
    for (size_t slot = 0; slot <= full->slots; slot++)
        inputs[slot] = sheet->inputs[slot * PATCH_SIZE + last * MOST_NODES + nearest];
    return ramp_room(&sheet->dependent->switchings, inputs[full->slots], span_time(sheet->span, 1), inputs);
}

/* Finds the suspect's extremes, and gives whether there is a feature between them that the nodes might miss.
 */
static bool is_suspect(const Sheet *sheet, Suspect *suspect, Interval *range)
{
    const Switching *switching = suspect->switching;
    suspect->room = 1;
    *range = (Interval){patch_extreme(sheet->order, *suspect->values, 1, suspect->extreme[0]),
                        -patch_extreme(sheet->order, *suspect->values, -1, suspect->extreme[1])};
    if (!switching_has_feature(switching, *range, interval_width(*range) / 2))
        return false;
    size_t first = size_min(switching_above(switching, range->from), switching->thresholds.count - 1);
    double at = switching->thresholds.item[first].at;
    suspect->room = switching->jumps.count ? room_near(sheet, suspect, at) : 1;
    double zone = sheet_zone(sheet, suspect, first);
    return range->from < at - zone || range->to > at + zone;
}

/* The sizes in one cell that turn an error in a term into one in u. */
typedef struct {
    double width, u, slope, rate, size; /* the fourth is that of u_t, and the last that of u everywhere */
    double capacity, diffusion, flow;
    bool drained; /* diffusion can carry a surplus out of the domain */
} Sizes;

static Sizes sizes_in(const Nodes *nodes, size_t i, size_t species)
{
    const Samples *samples = nodes->samples;
    const Order *order = samples->order;
    size_t n = order->n, last = order->stages;
    const Stages *own = &nodes->state[i * samples->slab.species + species];
    const SpeciesRows *rows = &samples->of[last][species];
    const Shape *shape = samples_shape(samples, last, i);
    Sizes sizes = {shape->width,
                   largest_in(own->u[last], n),
                   samples->equation->lumped >> species & 1
                       ? 0
                       : rule_steepest(&order->space, own->u[last]) / shape->width,
                   0,
                   samples->extent->size[species],
                   INFINITY,
                   INFINITY,
                   INFINITY,
                   samples->equation->survey[species].end[LEFT].dirichlet ||
                       samples->equation->survey[species].end[RIGHT].dirichlet};
    for (size_t j = 0, at = i * n; j < n; j++, at++) {
        double area = samples->area[last][at],
               mesh = shape[0].speed + order->space.node[j] * (shape[1].speed - shape[0].speed);
        sizes.rate =
            larger(sizes.rate, fabs(own->u[last][j] - own->u[0][j]) / span_length(samples->slab.span) +
                                   fabs(mesh) * sizes.slope);
        sizes.capacity = smaller(sizes.capacity, rows->capacity[at] / area);
        sizes.diffusion = smaller(sizes.diffusion, fabs(rows->term[TERM_K][at]) / area);
        sizes.flow =
            smaller(sizes.flow, fabs(nodes->flows[i * samples->slab.species + species].speed[j] - mesh) *
                                    rows->capacity[at] / area);
    }
    sizes.capacity = samples->equation->problem->steady
                         ? 0
                         : smaller(sizes.capacity, samples_usual_capacity(samples, i, species));
    return sizes;
}

/* The supply at one place that would raise u there by 1 in a time. */
static double conductance_of(const Nodes *nodes, const Sizes *in, double time)
{
    double length = problem_length(nodes->samples->equation->problem), held = in->capacity / time;
    return smaller(sqrt(held * in->diffusion), held * length) +
           (in->drained || held == 0 ? in->diffusion / length : 0) + in->flow + 1e-290;
}

/* The error in u that a defect in a term's mean makes in a time. A source spreads, and may also shift a
 * front. A flux makes a step across the cell. */
static double effect_of(const Nodes *nodes, const Sizes *in, Term term, double defect, double time)
{
    const Problem *problem = nodes->samples->equation->problem;
    const double weight[TERMS] = {[TERM_A] = in->slope,
                                  [TERM_B] = in->u,
                                  [TERM_F] = 1,
                                  [TERM_C] = in->rate,
                                  [TERM_K] = problem->eps * in->slope,
                                  [TERM_V] = in->u,
                                  [TERM_FLUX] = 1};
    if (term == TERM_STORAGE)
        return defect / (in->capacity + 1e-290);
    double amount = defect * weight[term] * in->width, held = in->capacity / time;
    if (term == TERM_K || term == TERM_V || term == TERM_FLUX)
        return amount / (in->diffusion + in->width * (in->flow + held * in->width) + 1e-290);
    double spread = larger(held * in->width, conductance_of(nodes, in, time));
    return amount * larger(1 / spread, held > 0 && nodes->samples->equation->instant == 0
                                           ? in->slope / (in->size * held + 1e-290)
                                           : 0);
}

static double effect_at_end(const Nodes *nodes, const Sizes *in, size_t species, Side side, double defect)
{
    const Samples *samples = nodes->samples;
    const double *part = samples->of[samples->order->stages][species].part[side];
    EndKind kind = samples->equation->problem->species[species].end[side].kind;
    double conductance = conductance_of(nodes, in, span_length(samples->slab.span));
    return kind == END_FLUX ? defect / conductance
           : kind == END_FEED
               ? defect * in->flow / conductance
               : defect / (fabs(part[PART_P]) + fabs(part[PART_Q]) * conductance / (in->diffusion + 1e-290));
}

static void note_in_time(Defect *defect, double error, const LineError *line)
{
    if (error > defect->in_time) {
        defect->in_time = error;
        defect->first = line->first;
    }
}

static void find_stall(const Nodes *nodes, const Sizes *in, size_t i, Sheet *sheet)
{
    Term term = sheet->dependent->term;
    const SpeciesRows *own = &nodes->samples->of[1][sheet->dependent->own];
    size_t at = i * sheet->order->n + sheet->order->n / 2;
    double area = nodes->samples->area[1][at], f = own->term[TERM_F][at] / area,
           b = own->term[TERM_B][at] / area, u = own->u[at],
           band = in->diffusion * in->slope * in->slope / (fabs(f - b * u) + 1e-290);
    sheet->stall = term == TERM_F ? b * u : term == TERM_B && u != 0 ? f / u : NAN;
    sheet->carried[ALONG_S] = band / (in->slope * in->width + 1e-290);
    sheet->carried[ALONG_T] = band / (in->rate * span_length(sheet->span) + 1e-290);
}

/* An error in the switching function shifts the time of a crossing, and that shift times the jump in the rate
 * is an error in u. Where a marker follows the crossing through space, CHECK shows that already. */
static double gain_of(const Nodes *nodes, const Sheet *sheet, const Suspect *suspect, const Sizes *in,
                      const LineError *line)
{
    const Dependent *dependent = sheet->dependent;
    const double *last = suspect->values[sheet->order->stages];
    double change = last[0] - suspect->values[0][0], jump = line->ends[1] - line->ends[0];
    size_t own = nonlinear_slot(dependent->full, dependent->own);
    if (isnan(sheet->stall) || jump == 0 || fabs(last[sheet->order->n - 1] - last[0]) > fabs(change))
        return 0;
    if (own && suspect->switching->slot == own) {
        /* What flow and diffusion add to the rate is the same on both sides. */
        double weight = dependent->term == TERM_B ? -last[0] : 1,
               before = weight * (line->ends[0] - sheet->stall),
               after = weight * (line->ends[1] - sheet->stall),
               brought =
                   in->capacity * change / span_length(sheet->span) - weight * (line->mean - sheet->stall);
        brought =
            fabs(brought) > BROUGHT * larger(fabs(before), fabs(after)) || before * change <= 0 ? brought : 0;
        return (after + brought) * change <= 0
                   ? 0
                   : fabs(after + brought) / (larger(fabs(before), fabs(brought)) + 1e-290);
    }
    double inputs[MOST_INPUTS + 1], gradient[MOST_INPUTS + 1];
    for (size_t slot = 0; slot <= dependent->full->slots; slot++)
        inputs[slot] = sheet->inputs[slot * PATCH_SIZE];
    switching_gradient(suspect->switching, inputs[dependent->full->slots], span_time(sheet->span, 0), inputs,
                       gradient);
    bool restores =
        own && gradient[own - 1] * change * jump * (dependent->term == TERM_B ? -inputs[own - 1] : 1) < 0;
    return restores ? 0
                    : effect_of(nodes, in, dependent->term, fabs(jump), span_length(sheet->span)) *
                          suspect->switching->unit / (fabs(change) * in->size + 1e-290);
}

/* A ramp may take many steps to cross, and they damp what it amplifies. So the gain of a jump is counted
 * once, by the step that reaches it, from the term on its two sides. */
static bool measure_arrival(const Nodes *nodes, Sheet *sheet, const Suspect *suspect, size_t i, Interval ramp,
                            Defect *defect)
{
    const Dependent *dependent = sheet->dependent;
    const Order *order = sheet->order;
    double from = suspect->values[0][0], to = suspect->values[order->stages][0];
    bool own = suspect->switching->slot &&
               suspect->switching->slot == nonlinear_slot(dependent->full, dependent->own);
    double edge = from < to ? ramp.from : ramp.to, sign = from < to ? 1 : -1,
           lead = own ? 0 : APPROACH * interval_width(ramp);
    if ((dependent->term != TERM_F && dependent->term != TERM_B) || sign * (edge - from) <= lead ||
        sign * (edge - to) > lead)
        return true;
    /* Only a step that stops short of the jump shows how slowly something else approaches it. */
    if (!own && sign * (edge - to) <= 0 &&
        fabs(suspect->values[order->stages][order->n - 1] - to) < LEVEL * fabs(to - from)) {
        note_in_time(defect, OVERSTEP * sheet->extent->noise * sheet->extent->size[dependent->own],
                     &(LineError){.first = (edge - sign * lead / 2 - from) / (to - from)});
        return true;
    }
    size_t slots = dependent->full->slots, at = i * order->n;
    double inputs[MOST_INPUTS + 1], gradient[MOST_INPUTS + 1], sides[MOST_INPUTS][2],
        results[2 * (1 + MOST_INPUTS)];
    for (size_t slot = 0; slot <= slots; slot++)
        inputs[slot] = sheet->inputs[slot * PATCH_SIZE + order->stages * MOST_NODES];
    double t = span_time(sheet->span, 1),
           x = switching_gradient(suspect->switching, inputs[slots], t, inputs, gradient);
    size_t lever = switching_lever(suspect->switching, gradient);
    State state = {.extent = sheet->extent};
    for (size_t slot = 0; slot < slots; slot++) {
        for (size_t k = 0; k < 2; k++)
            sides[slot][k] =
                inputs[slot] + (slot == lever && gradient[lever] != 0
                                    ? (((k == 0) == (from < to) ? ramp.from : ramp.to) - x) / gradient[lever]
                                    : 0);
        state.u[dependent->full->input[slot]] = sides[slot];
    }
    if (!nonlinear_sample(dependent,
                          &(Row){.at = (double[]){inputs[slots], inputs[slots]}, .count = 2, .other = t},
                          &state, results, 2, nodes->error))
        return false;
    LineError line = {.ends = {results[0], results[1]}};
    for (size_t stage = 1; stage <= order->stages; stage++)
        line.mean += order->stage_weight[stage] * span_rate(sheet->span, order->time.node[stage]) /
                     span_length(sheet->span) *
                     nodes->samples->of[stage][dependent->own].term[dependent->term][at] /
                     nodes->samples->area[stage][at];
    Sizes sizes = sizes_in(nodes, i, dependent->own);
    find_stall(nodes, &sizes, i, sheet);
    defect->gain = larger(defect->gain, gain_of(nodes, sheet, suspect, &sizes, &line));
    return true;
}

/* In a dip of the rate that is narrower than the noise, nothing says when u gets out. Unless it is seen to
 * move, it may be wrong by all the way that it would have gone. */
static bool measure_dip(const Nodes *nodes, Sheet *sheet, const double *values, size_t i, Defect *defect)
{
    const Dependent *dependent = sheet->dependent;
    const Samples *samples = nodes->samples;
    size_t at = i * sheet->order->n, last = sheet->order->stages;
    double u = values[last * MOST_NODES], noise = sheet->extent->noise * sheet->extent->size[dependent->own],
           sides[MOST_INPUTS][2], results[2 * (1 + MOST_INPUTS)], s = nodes->s[last][at];
    State state = {.extent = sheet->extent};
    for (size_t slot = 0; slot < dependent->full->slots; slot++) {
        size_t input = dependent->full->input[slot];
        for (size_t k = 0; k < 2; k++)
            sides[slot][k] =
                input == dependent->own ? u + (k ? noise : -noise) : nodes->at[last].u[input][at];
        state.u[input] = sides[slot];
    }
    if (!nonlinear_sample(dependent,
                          &(Row){.at = (double[]){s, s}, .count = 2, .other = span_time(sheet->span, 1)},
                          &state, results, 2, nodes->error))
        return false;
    Sizes sizes = sizes_in(nodes, i, dependent->own);
    find_stall(nodes, &sizes, i, sheet);
    double below = results[0] - sheet->stall, above = results[1] - sheet->stall,
           least = smaller(fabs(below), fabs(above)),
           own = samples->of[last][dependent->own].term[dependent->term][at] / samples->area[last][at] -
                 sheet->stall;
    if (below * above > 0 && fabs(own) < DEEP * least)
        defect->ramp =
            larger(defect->ramp, effect_of(nodes, &sizes, dependent->term, least, span_length(sheet->span)));
    return true;
}

/* The lines are those of the stages and of three nodes, and those through the extremes. What is missed across
 * the cell may go on being missed, so it counts for all the time since the last start. */
static bool measure_cell(const Nodes *nodes, Sheet *sheet, size_t i, Defect *defect)
{
    const Order *order = sheet->order;
    const Dependent *dependent = sheet->dependent;
    bool steady = nodes->samples->equation->problem->steady;
    Sizes sizes = sizes_in(nodes, i, dependent->own);
    LineError line;
    if (dependent->term == TERMS) {
        Side side = dependent == nodes->samples->equation->dependents[dependent->own].end ? LEFT : RIGHT;
        if (!line_measure(sheet, ALONG_T, side, &line, nodes->error))
            return false;
        note_in_time(defect, effect_at_end(nodes, &sizes, dependent->own, side, line.defect), &line);
        return true;
    }
    find_stall(nodes, &sizes, i, sheet);
    defect->switches = true;
    for (Axis axis = ALONG_S; axis <= (steady ? ALONG_S : ALONG_T); axis++) {
        size_t own = axis == ALONG_S ? order->stages : 3;
        for (size_t k = 0; k < own + (steady ? 0 : 2 * sheet->suspects); k++) {
            double other = k >= own ? sheet->suspect[(k - own) / 2]
                                          .extreme[(k - own) % 2][axis == ALONG_S ? ALONG_T : ALONG_S]
                           : axis == ALONG_S ? order->time.node[k + 1]
                                             : order->space.node[k * (order->n - 1) / 2];
            if (k >= own && (other == 0 || other == 1))
                continue;
            if (!line_measure(sheet, axis, other, &line, nodes->error))
                return false;
            if (axis == ALONG_T && !defect->arrived)
                defect->gain = larger(defect->gain, gain_of(nodes, sheet, sheet->suspect, &sizes, &line));
            if (axis == ALONG_S)
                defect->in_space = larger(defect->in_space,
                                          LEVERAGE * effect_of(nodes, &sizes, dependent->term, line.defect,
                                                               sheet->span->root[1] * sheet->span->root[1]));
            else
                note_in_time(defect,
                             effect_of(nodes, &sizes, dependent->term, line.defect, span_length(sheet->span)),
                             &line);
        }
    }
    return true;
}

static bool refuse_range(const Nodes *nodes, const Switching *switching, size_t i)
{
    return error_set(nodes->error,
                     "%s: the solution has gone where this has too many jumps or wiggles in u to follow, "
                     "near s = %.6g at t = %.6g",
                     switching->full->name, nodes->samples->slab.cell[i].left.high,
                     span_time(nodes->samples->slab.span, 1));
}

/* `values` has the rows of the dependent's switching functions, by function and time node. */
static bool measure_term(Defects *defects, const Nodes *nodes, const Dependent *dependent, size_t i,
                         const double *values)
{
    const Samples *samples = nodes->samples;
    size_t times = samples->order->stages + 1;
    Sheet sheet = {.dependent = dependent,
                   .extent = samples->extent,
                   .order = samples->order,
                   .span = samples->slab.span,
                   .suspect = defects->suspects.item,
                   .stall = NAN};
    Defect *defect = &defects->cells.item[i * samples->slab.species + dependent->own];
    for (size_t k = 0; k < dependent->switchings.count; k++) {
        Suspect *suspect = &defects->suspects.item[sheet.suspects];
        const Switching *switching = suspect->switching = &dependent->switchings.item[k];
        /* Nothing of a storage can be missed in its own species, since only its differences count. */
        if (dependent->term == TERM_STORAGE &&
            (!switching->slot || switching->slot == nonlinear_slot(dependent->full, dependent->own)))
            continue;
        const double *rows[MOST_STAGES + 1];
        for (size_t stage = 0; stage < times; stage++)
            rows[stage] = values + (k * times + stage) * nodes->length;
        take_patch(nodes, i, rows, *suspect->values);
        Interval range = patch_bound(sheet.order, *suspect->values), covered = switching->covered;
        double noise = samples->extent->noise * switching->unit;
        if ((dependent->term == TERM_F || dependent->term == TERM_B) && switching->slot &&
            switching->slot == nonlinear_slot(dependent->full, dependent->own) &&
            !samples->equation->problem->steady && interval_width(range) < noise &&
            switching_has_feature(switching, (Interval){range.from - noise, range.to + noise}, noise) &&
            !measure_dip(nodes, &sheet, *suspect->values, i, defect))
            return false;
        double reach = switching->jumps.count
                           ? (1 + 2 * APPROACH) * ramp_width(switching, range.to, samples->extent->ramp, 1)
                           : 0;
        if (!switching_has_feature(switching, (Interval){range.from - reach, range.to + reach},
                                   interval_width(range) / 2) &&
            range.from > covered.from && range.to < covered.to)
            continue;
        if (!sheet.inputs)
            take_inputs(nodes, dependent->full, i, defects->inputs.item);
        sheet.inputs = defects->inputs.item;
        sheet.suspects += is_suspect(&sheet, suspect, &range);
        const Numbers *jumps = &switching->jumps;
        for (size_t j = 0; j < jumps->count; j++) {
            double width = ramp_width(switching, jumps->item[j], samples->extent->ramp, suspect->room);
            Interval ramp = {jumps->item[j] - width, jumps->item[j] + width};
            defect->arrived |= suspect->values[0][0] >= ramp.from && suspect->values[0][0] <= ramp.to;
            if (ramp.to > range.from && ramp.from < range.to)
                defect->ramp =
                    larger(defect->ramp, width / switching->unit * samples->extent->size[dependent->own]);
            if (!samples->equation->problem->steady &&
                !measure_arrival(nodes, &sheet, suspect, i, ramp, defect))
                return false;
        }
        if (range.to < covered.from || range.from > covered.to)
            return refuse_range(nodes, switching, i);
    }
    return !sheet.suspects || measure_cell(nodes, &sheet, i, defect);
}

/* A slab that goes too far into the birth of a front at a wall has skipped it. */
static void measure_onset(Defects *defects, const Nodes *nodes, size_t species, Side side)
{
    const Samples *samples = nodes->samples;
    const Order *order = samples->order;
    size_t count = samples->slab.species, i = side * (samples->slab.cells - 1), k = i * count + species;
    const double *trace = nodes->state[k + side * count].trace;
    double from = nodes->state[k].u[0][side * (order->n - 1)],
           noise = samples->extent->noise * samples->extent->size[species];
    Defect *defect = &defects->cells.item[k];
    for (size_t stage = 0; stage <= order->stages; stage++) {
        Onset onset = onset_find(samples, species, i, side, from, trace[stage]);
        double excess = onset.excess;
        if (excess > 0 && stage)
            defect->ramp =
                larger(defect->ramp, onset_error(samples, species, side, stage, trace[stage], onset));
        if (excess <= (stage ? ONSET_LIMIT : ONSET_AIM))
            continue;
        if (stage == 0)
            return;
        /* The place between two stages where the aim is passed, by bisection on the line between them. */
        Interval part = {0, 1};
        for (int step = 0; step < BISECTIONS; step++) {
            double middle = interval_middle(part),
                   value = trace[stage - 1] + middle * (trace[stage] - trace[stage - 1]);
            *(onset_find(samples, species, i, side, from, value).excess < ONSET_AIM ? &part.from : &part.to) =
                middle;
        }
        const double *node = order->time.node;
        note_in_time(defect, excess / ONSET_LIMIT * noise * 2,
                     &(LineError){.first = node[stage - 1] + part.to * (node[stage] - node[stage - 1])});
        return;
    }
}

bool defects_measure(Defects *defects, const Samples *samples, const Stages *state, const CellFlow *flows,
                     Error *error)
{
    const Equation *equation = samples->equation;
    const Slab *slab = &samples->slab;
    size_t times = samples->order->stages + 1, length = slab->cells * samples->order->n,
           own = 1 + slab->species * (times + 1) + equation->problem->probe_count, most = 0;
    for (size_t k = 0; k < equation->switched.count; k++)
        most = equation->switched.item[k]->switchings.count > most
                   ? equation->switched.item[k]->switchings.count
                   : most;
    if (!list_reserve(&defects->rows, (own + most * times) * length, error) ||
        !list_reserve(&defects->suspects, most, error) ||
        !list_reserve(&defects->inputs, (size_t)(MOST_INPUTS + 1) * PATCH_SIZE, error))
        return false;
    Nodes nodes = {.samples = samples, .state = state, .flows = flows, .length = length, .error = error};
    double *values = defects->rows.item + own * length;
    take_nodes(&nodes, defects->rows.item);
    for (size_t index = 0; index < equation->switched.count; index++) {
        const Dependent *dependent = equation->switched.item[index];
        bool condition = dependent->term == TERMS,
             left = dependent == equation->dependents[dependent->own].end;
        for (Side side = LEFT; side <= RIGHT && dependent->term == TERM_STORAGE && !equation->problem->steady;
             side++)
            measure_onset(defects, &nodes, dependent->own, side);
        if ((condition || dependent->term == TERM_STORAGE) && equation->problem->steady)
            continue;
        for (size_t k = 0; k < dependent->switchings.count * times; k++)
            switching_sample(&dependent->switchings.item[k / times],
                             &(Row){.at = nodes.s[k % times],
                                    .count = length,
                                    .other = span_time(slab->span, samples->order->time.node[k % times])},
                             &nodes.at[k % times], values + k * length);
        for (size_t i = condition && !left ? slab->cells - 1 : 0; i < (left ? 1 : slab->cells); i++)
            if (!measure_term(defects, &nodes, dependent, i, values))
                return false;
    }
    return true;
}

void defects_free(Defects *defects)
{
    free(defects->cells.item);
    free(defects->rows.item);
    free(defects->inputs.item);
    free(defects->suspects.item);
}
