#include "schemes/adaptive/equation/switches/defects.h"

#include "problem/nonlinear/ramps.h"
#include "schemes/adaptive/equation/onset.h"
#include "schemes/adaptive/equation/switches/gains.h"

#include <stdlib.h>

enum { BISECTIONS = 40 };

/* A source at the foot of a fast front shifts it by this many times what its amount would fill. */
static const double LEVERAGE = 10;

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

/* The lines are those of the stages and of three nodes, and those through the extremes. What is missed across
 * the cell may go on being missed, so it counts for all the time since the last start. */
static bool measure_cell(const SlabNodes *nodes, Sheet *sheet, size_t i, Defect *defect)
{
    const Order *order = sheet->order;
    const Dependent *dependent = sheet->dependent;
    bool steady = nodes->samples->equation->problem->steady;
    CellSizes sizes = effects_sizes(nodes, i, dependent->own);
    LineError line;
    if (dependent->term == TERMS) {
        Side side = dependent == nodes->samples->equation->dependents[dependent->own].end ? LEFT : RIGHT;
        if (!line_measure(sheet, ALONG_T, side, &line, nodes->error))
            return false;
        effects_note_in_time(defect, effects_at_end(nodes, &sizes, dependent->own, side, line.defect), &line);
        return true;
    }
    gains_find_stall(nodes, &sizes, i, sheet);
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
                defect->gain =
                    larger(defect->gain, gains_of_line(nodes, sheet, sheet->suspect, &sizes, &line));
            if (axis == ALONG_S)
                defect->in_space =
                    larger(defect->in_space,
                           LEVERAGE * effects_of_term(nodes, &sizes, dependent->term, line.defect,
                                                      sheet->span->root[1] * sheet->span->root[1]));
            else
                effects_note_in_time(
                    defect,
                    effects_of_term(nodes, &sizes, dependent->term, line.defect, span_length(sheet->span)),
                    &line);
        }
    }
    return true;
}

static bool refuse_range(const SlabNodes *nodes, const Switching *switching, size_t i)
{
    return error_set(nodes->error,
                     "%s: the solution has gone where this has too many jumps or wiggles in u to follow, "
                     "near s = %.6g at t = %.6g",
                     switching->full->name, nodes->samples->slab.cell[i].left.high,
                     span_time(nodes->samples->slab.span, 1));
}

/* `values` has the rows of the dependent's switching functions, by function and time node. */
static bool measure_term(Defects *defects, const SlabNodes *nodes, const Dependent *dependent, size_t i,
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
        if (dependent->term == TERM_STORAGE && (!switching->slot || nonlinear_is_own(dependent, switching)))
            continue;
        const double *rows[MOST_STAGES + 1];
        for (size_t stage = 0; stage < times; stage++)
            rows[stage] = values + (k * times + stage) * nodes->length;
        nodes_patch(nodes, i, rows, *suspect->values);
        Interval range = patch_bound(sheet.order, *suspect->values), covered = switching->covered;
        double noise = samples->extent->noise * switching->unit;
        if ((dependent->term == TERM_F || dependent->term == TERM_B) &&
            nonlinear_is_own(dependent, switching) && !samples->equation->problem->steady &&
            interval_width(range) < noise &&
            switching_has_feature(switching, (Interval){range.from - noise, range.to + noise}, noise) &&
            !gains_measure_dip(nodes, &sheet, *suspect->values, i, defect))
            return false;
        double reach = switching->jumps.count
                           ? (1 + 2 * APPROACH) * ramp_width(switching, range.to, samples->extent->ramp, 1)
                           : 0;
        if (!switching_has_feature(switching, (Interval){range.from - reach, range.to + reach},
                                   interval_width(range) / 2) &&
            range.from > covered.from && range.to < covered.to)
            continue;
        if (!sheet.inputs)
            nodes_inputs(nodes, dependent->full, i, defects->inputs.item);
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
                !gains_measure_arrival(nodes, &sheet, suspect, i, ramp, defect))
                return false;
        }
        if (range.to < covered.from || range.from > covered.to)
            return refuse_range(nodes, switching, i);
    }
    return !sheet.suspects || measure_cell(nodes, &sheet, i, defect);
}

/* A slab that goes too far into the birth of a front at a wall has skipped it. */
static void measure_onset(Defects *defects, const SlabNodes *nodes, size_t species, Side side)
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
        effects_note_in_time(
            defect, excess / ONSET_LIMIT * noise * 2,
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
    SlabNodes nodes = {.samples = samples, .state = state, .flows = flows, .length = length, .error = error};
    double *values = defects->rows.item + own * length;
    nodes_take(&nodes, defects->rows.item);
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
