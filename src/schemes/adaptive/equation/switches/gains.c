#include "schemes/adaptive/equation/switches/gains.h"

/* A smaller part of the rate of change of u cannot be told from the errors in the rest. */
static const double BROUGHT = 1e-2;
/* A jump is approached in a cell that is level to this fraction of the change. A step that goes on counts as
 * this many tolerances. */
static const double LEVEL = 1e-3, OVERSTEP = 100;
/* A dip is deep if the rate in it is this fraction of that about it. */
static const double DEEP = 0.1;

void gains_find_stall(const SlabNodes *nodes, const CellSizes *in, size_t i, Sheet *sheet)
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

double gains_of_line(const SlabNodes *nodes, const Sheet *sheet, const Suspect *suspect, const CellSizes *in,
                     const LineError *line)
{
    const Dependent *dependent = sheet->dependent;
    const double *last = suspect->values[sheet->order->stages];
    double change = last[0] - suspect->values[0][0], jump = line->ends[1] - line->ends[0];
    size_t own = nonlinear_slot(dependent->full, dependent->own);
    if (isnan(sheet->stall) || jump == 0 || fabs(last[sheet->order->n - 1] - last[0]) > fabs(change))
        return 0;
    if (nonlinear_is_own(dependent, suspect->switching)) {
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
                    : effects_of_term(nodes, in, dependent->term, fabs(jump), span_length(sheet->span)) *
                          suspect->switching->unit / (fabs(change) * in->size + 1e-290);
}

bool gains_measure_arrival(const SlabNodes *nodes, Sheet *sheet, const Suspect *suspect, size_t i,
                           Interval ramp, Defect *defect)
{
    const Dependent *dependent = sheet->dependent;
    const Order *order = sheet->order;
    double from = suspect->values[0][0], to = suspect->values[order->stages][0];
    bool own = nonlinear_is_own(dependent, suspect->switching);
    double edge = from < to ? ramp.from : ramp.to, sign = from < to ? 1 : -1,
           lead = own ? 0 : APPROACH * interval_width(ramp);
    if ((dependent->term != TERM_F && dependent->term != TERM_B) || sign * (edge - from) <= lead ||
        sign * (edge - to) > lead)
        return true;
    /* Only a step that stops short of the jump shows how slowly something else approaches it. */
    if (!own && sign * (edge - to) <= 0 &&
        fabs(suspect->values[order->stages][order->n - 1] - to) < LEVEL * fabs(to - from)) {
        effects_note_in_time(defect, OVERSTEP * sheet->extent->noise * sheet->extent->size[dependent->own],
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
    CellSizes sizes = effects_sizes(nodes, i, dependent->own);
    gains_find_stall(nodes, &sizes, i, sheet);
    defect->gain = larger(defect->gain, gains_of_line(nodes, sheet, suspect, &sizes, &line));
    return true;
}

bool gains_measure_dip(const SlabNodes *nodes, Sheet *sheet, const double *values, size_t i, Defect *defect)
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
    CellSizes sizes = effects_sizes(nodes, i, dependent->own);
    gains_find_stall(nodes, &sizes, i, sheet);
    double below = results[0] - sheet->stall, above = results[1] - sheet->stall,
           least = smaller(fabs(below), fabs(above)),
           own = samples->of[last][dependent->own].term[dependent->term][at] / samples->area[last][at] -
                 sheet->stall;
    if (below * above > 0 && fabs(own) < DEEP * least)
        defect->ramp = larger(
            defect->ramp, effects_of_term(nodes, &sizes, dependent->term, least, span_length(sheet->span)));
    return true;
}
