#include "problem/nonlinear/sample.h"

#include "problem/nonlinear/ramps.h"

#include <stdio.h>
#include <string.h>

/* The mean of c from 0 to u is a Gauss sum in the root of this order, which tames u^-0.7. */
enum { MEAN_NODES = 6, MEAN_ROOT = 8 };
static const double MEAN_NODE[] = {0.03376524289842399, 0.16939530676686776, 0.38069040695840156},
                    MEAN_WEIGHT[] = {0.08566224618958517, 0.1803807865240693, 0.23395696728634552};

/* Smoothing about 0 matters up to this many times the noise. */
static const double SMOOTHED = 100;

/* With the noise d, a function that is smoothed is asked at r = (u^4 + d^4)^(1/4), which is u but for (d /
 * u)^4. */
typedef struct {
    size_t slot;         /* from 1; 0 if there is no smoothing */
    double ratio[BATCH]; /* u / r */
    double blend[BATCH]; /* (d / r)^4 */
    bool matters;
} Smoothing;

static bool is_of_medium(Term term) { return term == TERM_C || term == TERM_K; }

static bool is_nonnegative(const Extent *extent, size_t input)
{
    return input < MOST_SPECIES && extent->nonnegative >> input & 1;
}

/* c may be infinite at u = 0, as in Freundlich's sorption. With its integral M, the derivative of M(r) u / r
 * takes its place. That holds the same mass wherever u is well above the noise, so fronts keep their speed.
 */
static bool smooth_capacity(Batch *batch, const Smoothing *smoothing)
{
    size_t count = batch->row.count, slot = smoothing->slot - 1;
    double excess[BATCH] = {0}, lower[BATCH], results[BATCH_VALUES];
    const double *r = batch->inputs[slot];
    batch->inputs[slot] = lower;
    for (size_t q = 0; q < MEAN_NODES; q++) {
        double x = q % 2 ? 1 - MEAN_NODE[q / 2] : MEAN_NODE[q / 2], power = pow(x, MEAN_ROOT);
        for (size_t j = 0; j < count; j++)
            lower[j] = power * r[j];
        if (!batch->full->sample(batch->full->context, &batch->row, results, batch->error))
            return false;
        for (size_t j = 0; j < count; j++)
            if (term_allows(TERM_C, results[j]))
                excess[j] += MEAN_ROOT * MEAN_WEIGHT[q / 2] * power / x * (results[j] - batch->results[j]);
    }
    batch->inputs[slot] = r;
    for (size_t j = 0; j < count; j++) {
        double *slope = &batch_derivative(batch, slot)[j], blend = smoothing->blend[j];
        *slope = (1 - blend) * *slope - 5 * blend * excess[j] / r[j];
        batch->results[j] += blend * excess[j];
    }
    return true;
}

/* A rate or a storage such as sqrt(u), or a rate that stops at u = 0, becomes f(0) + (f(r) - f(0)) u / r.
 * Below 0, r is d. */
static bool smooth_rate(Batch *batch, const Smoothing *smoothing)
{
    size_t count = batch->row.count, own = smoothing->slot, slots = batch->full->slots;
    double at_r[BATCH_VALUES], r[BATCH];
    memcpy(at_r, batch->results, (1 + slots) * count * sizeof(double));
    memcpy(r, batch_input(batch, own - 1), count * sizeof(double));
    memset(batch_input(batch, own - 1), 0, count * sizeof(double));
    if (!batch_sample(batch))
        return false;
    for (size_t j = 0; j < count; j++) {
        double ratio = smoothing->ratio[j], rise = at_r[j] - batch->results[j];
        for (size_t slot = 0; slot <= slots; slot++) {
            double *result = &batch->results[slot * count + j], far = at_r[slot * count + j];
            *result = slot == own ? (1 - smoothing->blend[j]) * far + smoothing->blend[j] * rise / r[j]
                                  : far + (1 - ratio) * (*result - far);
        }
    }
    return true;
}

/* Sets the values of one input at which the function is asked. */
static void choose_inputs(Batch *batch, size_t slot, const double *u, Smoothing *smoothing)
{
    const Extent *extent = batch->state->extent;
    bool medium = is_of_medium(batch->term),
         cut = is_nonnegative(extent, batch->full->input[slot]) && (medium || !batch->full->affine);
    double homotopy = medium ? smaller(1, extent->homotopy) : 0, typical = batch->full->typical[slot],
           noise = larger(extent->noise, smaller(1, extent->homotopy)) * batch_size(batch, slot),
           *asked = batch_input(batch, slot);
    for (size_t j = 0; j < batch->row.count; j++) {
        double given = u ? u[j] : typical;
        if (slot + 1 != smoothing->slot) {
            double eased = given + homotopy * (typical - given);
            asked[j] = cut ? larger(0, eased) : eased;
            continue;
        }
        double x = medium ? given : larger(0, given), square = x / noise * (x / noise);
        asked[j] = square > 1e8 ? fabs(x) : noise * sqrt(sqrt(1 + square * square));
        smoothing->ratio[j] = given / asked[j];
        smoothing->blend[j] = 1 / (1 + square * square);
        smoothing->matters |= square < 1e8 || given < 0;
    }
}

/* Turns the results where the function was asked into those at u. */
static void deliver(Batch *batch, const Smoothing *smoothing, size_t start, double *values, size_t stride)
{
    size_t count = batch->row.count;
    double homotopy = smaller(1, batch->state->extent->homotopy);
    memcpy(values, batch->results, count * sizeof *values);
    for (size_t slot = 0; slot < batch->full->slots; slot++) {
        const double *given = batch->state->u[batch->full->input[slot]];
        for (size_t j = 0; j < count; j++) {
            double asked = batch->inputs[slot][j], u = given ? given[start + j] : asked,
                   slope = batch_derivative(batch, slot)[j];
            bool smoothed = slot + 1 == smoothing->slot;
            if (is_of_medium(batch->term))
                slope *= smoothed ? smoothing->ratio[j] * smoothing->ratio[j] * smoothing->ratio[j]
                                  : (1 - homotopy) * (asked != 0 || u >= 0);
            else if (!smoothed)
                values[j] += slope * (u - asked);
            values[(slot + 1) * stride + j] = slope;
        }
    }
}

/* Whether a break in the own species lies so near above 0 that smoothing there would change what it holds. A
 * jump in a storage at 0 itself does. */
static bool breaks_near_zero(const Dependent *dependent, const Extent *extent)
{
    const Switchings *all = &dependent->switchings;
    for (const Switching *each = all->item; each < all->item + all->count; each++) {
        const Threshold *end = each->thresholds.item + each->thresholds.count;
        bool own = nonlinear_is_own(dependent, each);
        for (const Threshold *next = own ? each->thresholds.item + switching_above(each, -1e-300) : end;
             next < end && next->at < SMOOTHED * extent->noise * each->unit; next++)
            if (next->at > 0
                    ? next->kind != KNOT
                    : next->kind == JUMP && !dependent->full->integrand && dependent->term == TERM_STORAGE)
                return true;
    }
    return false;
}

/* c, k and the storage are smoothed in their own species, and b and f in the first that they are abrupt in.
 */
static size_t slot_to_smooth(const Dependent *dependent, const Extent *extent)
{
    Term term = dependent->term;
    SpeciesSet own = species_bit(dependent->own),
               chosen = is_of_medium(term)     ? own
                        : term == TERM_STORAGE ? own & extent->sorbed
                        : (term == TERM_B || term == TERM_F) && !dependent->full->affine ? extent->abrupt
                                                                                         : 0;
    chosen &= chosen ? extent->nonnegative & nonlinear_reads(dependent->full, 0) : 0;
    return !chosen || (term == TERM_C && breaks_near_zero(dependent, extent))
               ? 0
               : nonlinear_slot(dependent->full, species_first(chosen));
}

double nonlinear_smoothed_below(const Dependent *dependent, size_t slot, const Extent *extent)
{
    return slot && slot == slot_to_smooth(dependent, extent)
               ? extent->noise * extent->size[dependent->full->input[slot - 1]]
               : -INFINITY;
}

bool nonlinear_sample(const Dependent *dependent, const Row *row, const State *state, double *values,
                      size_t stride, Error *error)
{
    const Function *full = dependent->full;
    Term term = dependent->term;
    Batch batch;
    Smoothing smoothing;
    smoothing.slot = slot_to_smooth(dependent, state->extent);
    for (size_t start = 0, count; start < row->count; start += count) {
        count = size_min(batch_room(full), row->count - start);
        batch_start(&batch, full, term, state,
                    &(Row){.at = row->at + start, .count = count, .other = row->other}, error);
        smoothing.matters = false;
        for (size_t slot = 0; slot < full->slots; slot++) {
            const double *given = state->u[full->input[slot]];
            choose_inputs(&batch, slot, given ? given + start : NULL, &smoothing);
        }
        if (!ramps_sample(&batch, &dependent->switchings, nonlinear_ramp(term, state->extent)) ||
            (smoothing.matters && term != TERM_K &&
             !(term == TERM_C ? smooth_capacity : smooth_rate)(&batch, &smoothing)))
            return false;
        deliver(&batch, &smoothing, start, values + start, stride);
    }
    return true;
}

bool nonlinear_secant(const Dependent *dependent, const Row *row, double *secants, Error *error)
{
    const Function *full = dependent->full;
    size_t slot = nonlinear_slot(full, dependent->own);
    memset(secants, 0, row->count * sizeof *secants);
    for (size_t j = 0; slot && j < row->count; j++) {
        double results[2 * (1 + MOST_INPUTS)], u[] = {full->low[slot - 1], full->high[slot - 1]};
        State state = {.extent = &UNSOLVED};
        state.u[dependent->own] = u;
        if (!nonlinear_sample(
                dependent, &(Row){.at = (double[]){row->at[j], row->at[j]}, .count = 2, .other = row->other},
                &state, results, 2, error))
            return false;
        secants[j] = (results[1] - results[0]) / (u[1] - u[0]);
    }
    return true;
}

static bool has_break(const Dependent *dependent)
{
    const Switchings *all = &dependent->switchings;
    bool found = !dependent->full->program;
    for (const Switching *each = all->item; each < all->item + all->count; each++)
        found |= switching_has_feature(each, (Interval){-1e6 * each->unit, 1e6 * each->unit}, 0);
    return found;
}

/* It is abrupt if its slope from 0 to the noise is over twice that from 0 to a hundred times as far. */
bool nonlinear_probe(const Dependent *dependent, double s, double t, Extent *extent, Error *error)
{
    const Function *full = dependent->full;
    Term term = dependent->term;
    extent->rough |= has_break(dependent);
    Batch batch;
    batch_start(&batch, full, term, &(State){.extent = extent},
                &(Row){.at = (double[]){s, s, s}, .count = 3, .other = t}, error);
    const double *value = batch.results;
    for (size_t probed = 0; probed < full->slots && full->input[probed] < MOST_SPECIES; probed++) {
        for (size_t slot = 0; slot < full->slots; slot++)
            for (size_t j = 0; j < 3; j++)
                batch_input(&batch, slot)[j] = slot != probed ? full->typical[slot]
                                                              : (j == 2 ? SMOOTHED : (double)j) *
                                                                    extent->noise * batch_size(&batch, slot);
        if (!full->sample(full->context, &batch.row, batch.results, error))
            return false;
        bool abrupt = fabs(value[1] - value[0]) > 0.02 * fabs(value[2] - value[0]) + 1e-14 * fabs(value[0]);
        SpeciesSet found = abrupt ? species_bit(full->input[probed]) : 0;
        extent->abrupt |= term == TERM_B || term == TERM_F ? found : 0;
        if (term == TERM_STORAGE && !breaks_near_zero(dependent, extent))
            extent->sorbed |= found & species_bit(dependent->own);
        extent->rough |=
            abrupt || (is_of_medium(term) && !(value[0] > value[2] / 2 && value[0] < 2 * value[2]));
    }
    return true;
}

bool nonlinear_refuse(const Problem *problem, const DomainError *domain_error, Error *error)
{
    const Function *full =
        domain_error->function->integrand ? domain_error->function->integrand : domain_error->function;
    const double *inputs[MOST_INPUTS];
    char reached[sizeof error->message / 2] = "";
    for (size_t slot = 0, length = 0; slot < full->slots; slot++, length = strlen(reached)) {
        size_t input = full->input[slot];
        inputs[slot] = &domain_error->u[slot];
        (void)snprintf(reached + length, sizeof reached - length, "%s%s%s = %.6g", length ? ", " : "",
                       input >= PROBE_INPUTS ? problem->probes[input - PROBE_INPUTS].name
                                             : problem->species[input % MOST_SPECIES].name,
                       input >= SLOPE_INPUTS && input < PROBE_INPUTS ? "_s" : "", domain_error->u[slot]);
    }
    double results[1 + MOST_INPUTS];
    return full->sample(full->context, &(Row){ALONG_S, &domain_error->s, 1, domain_error->t, inputs, false},
                        results, error) &&
           error_set(error, "%s: it is %.6g at s = %.6g, t = %.6g, where the solution has reached %s; %s",
                     full->name, results[0], domain_error->s, domain_error->t, reached,
                     domain_error->term == TERM_C || full != domain_error->function
                         ? "the capacity must be above 0"
                     : domain_error->term == TERM_K
                         ? "it must not be negative"
                         : "whole numbers in it have grown too large, so write them with a point");
}
