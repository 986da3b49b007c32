#include "problem/nonlinear.h"

#include "expr/program.h"
#include "problem/batch.h"

#include <stdio.h>
#include <string.h>

/* The mean of c from 0 to u is a Gauss sum in the root of this order, which tames u^-0.7. */
enum { MEAN_NODES = 6, MEAN_ROOT = 8 };
static const double MEAN_NODE[] = {0.03376524289842399, 0.16939530676686776, 0.38069040695840156},
                    MEAN_WEIGHT[] = {0.08566224618958517, 0.1803807865240693, 0.23395696728634552};
/* With the noise d, a function that is smoothed is asked at r = (u^4 + d^4)^(1/4), which is u but for (d /
 * u)^4. */
typedef struct {
    size_t slot;         /* from 1; 0 if there is no smoothing */
    double ratio[BATCH]; /* u / r */
    double blend[BATCH]; /* (d / r)^4 */
    bool matters;
} Smoothing;

static bool is_of_medium(Term term) { return term == TERM_C || term == TERM_K; }

/* c may be infinite at u = 0, as in Freundlich's sorption. With its integral M, the derivative of M(r) u / r
 * takes its place. That holds the same mass wherever u is well above the noise, so fronts keep their speed.
 */
static bool smooth_capacity(Batch *batch, const Smoothing *smoothing)
{
    size_t count = batch->row.count, species = batch->species[smoothing->slot - 1];
    double excess[BATCH] = {0}, lower[BATCH], results[(1 + MOST_SPECIES) * BATCH];
    const double *r = batch->inputs[species];
    batch->inputs[species] = lower;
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
    batch->inputs[species] = r;
    for (size_t j = 0; j < count; j++) {
        double *slope = &batch->results[smoothing->slot * count + j], blend = smoothing->blend[j];
        *slope = (1 - blend) * *slope - 5 * blend * excess[j] / r[j];
        batch->results[j] += blend * excess[j];
    }
    return true;
}

/* A rate such as sqrt(u), or one that stops at u = 0, becomes f(0) + (f(r) - f(0)) u / r. Below 0, r is d. */
static bool smooth_rate(Batch *batch, const Smoothing *smoothing)
{
    size_t count = batch->row.count, own = smoothing->slot;
    double at_r[(1 + MOST_SPECIES) * BATCH], r[BATCH];
    memcpy(at_r, batch->results, (1 + batch->slots) * count * sizeof(double));
    memcpy(r, batch->u[own - 1], count * sizeof(double));
    memset(batch->u[own - 1], 0, count * sizeof(double));
    if (!batch_sample(batch))
        return false;
    for (size_t j = 0; j < count; j++) {
        double ratio = smoothing->ratio[j], rise = at_r[j] - batch->results[j];
        for (size_t slot = 0; slot <= batch->slots; slot++) {
            double *result = &batch->results[slot * count + j], far = at_r[slot * count + j];
            *result = slot == own ? (1 - smoothing->blend[j]) * far + smoothing->blend[j] * rise / r[j]
                                  : far + (1 - ratio) * (*result - far);
        }
    }
    return true;
}

/* Sets the values of one species at which the function is asked. */
static void choose_inputs(Batch *batch, size_t slot, const double *u, Smoothing *smoothing)
{
    const Extent *extent = batch->state->extent;
    size_t species = batch->species[slot];
    bool cut = extent->nonnegative >> species & 1 && (is_of_medium(batch->term) || !batch->full->affine);
    double homotopy = is_of_medium(batch->term) ? smaller(1, extent->homotopy) : 0,
           noise = larger(extent->noise, smaller(1, extent->homotopy)) * batch_size(batch, slot);
    for (size_t j = 0; j < batch->row.count; j++) {
        if (slot + 1 != smoothing->slot) {
            double eased = u[j] + homotopy * (batch->full->typical[species] - u[j]);
            batch->u[slot][j] = cut ? larger(0, eased) : eased;
            continue;
        }
        double x = is_of_medium(batch->term) ? u[j] : larger(0, u[j]), square = x / noise * (x / noise),
               r = square > 1e8 ? fabs(x) : noise * sqrt(sqrt(1 + square * square));
        batch->u[slot][j] = r;
        smoothing->ratio[j] = u[j] / r;
        smoothing->blend[j] = 1 / (1 + square * square);
        smoothing->matters |= square < 1e8 || u[j] < 0;
    }
}

/* Turns the results where the function was asked into those at u. */
static void deliver(const Batch *batch, const Smoothing *smoothing, size_t start, double *values,
                    size_t stride)
{
    size_t count = batch->row.count;
    double homotopy = smaller(1, batch->state->extent->homotopy);
    memcpy(values, batch->results, count * sizeof *values);
    for (size_t slot = 0; slot < batch->slots; slot++)
        for (size_t j = 0; j < count; j++) {
            double u = batch->state->u[batch->species[slot]][start + j], asked = batch->u[slot][j],
                   slope = batch->results[(slot + 1) * count + j];
            bool smoothed = slot + 1 == smoothing->slot;
            if (is_of_medium(batch->term))
                slope *= smoothed ? smoothing->ratio[j] * smoothing->ratio[j] * smoothing->ratio[j]
                                  : (1 - homotopy) * (asked != 0 || u >= 0);
            else if (!smoothed)
                values[j] += slope * (u - asked);
            values[(slot + 1) * stride + j] = slope;
        }
}

/* c and k are smoothed in their own species, and b and f in the first that they are abrupt in. */
static size_t slot_to_smooth(const Function *full, size_t own, Term term, const Extent *extent)
{
    SpeciesSet chosen = is_of_medium(term)                                    ? 1U << own
                        : (term == TERM_B || term == TERM_F) && !full->affine ? extent->abrupt
                                                                              : 0;
    chosen &= extent->nonnegative & full->reads;
    return chosen ? nonlinear_slot(full, (size_t)__builtin_ctz(chosen)) : 0;
}

bool nonlinear_sample(const Function *full, size_t own, Term term, const Row *row, const State *state,
                      double *values, size_t stride, Error *error)
{
    Batch batch;
    batch.full = full;
    batch.term = term;
    batch.state = state;
    batch.error = error;
    batch.slots = 0;
    for (size_t species = 0; full->reads >> species; species++) {
        batch.inputs[species] = batch.u[batch.slots];
        batch.species[batch.slots] = species;
        batch.slots += full->reads >> species & 1;
    }
    Smoothing smoothing;
    smoothing.slot = slot_to_smooth(full, own, term, state->extent);
    for (size_t start = 0; start < row->count; start += BATCH) {
        batch.row = (Row){row->axis,  row->at + start, size_min(BATCH, row->count - start),
                          row->other, batch.inputs,    true};
        smoothing.matters = false;
        for (size_t slot = 0; slot < batch.slots; slot++)
            choose_inputs(&batch, slot, state->u[batch.species[slot]] + start, &smoothing);
        if (!batch_sample(&batch) || (smoothing.matters && term != TERM_K &&
                                      !(term == TERM_C ? smooth_capacity : smooth_rate)(&batch, &smoothing)))
            return false;
        deliver(&batch, &smoothing, start, values + start, stride);
    }
    return true;
}

static bool has_switch(const Program *program)
{
    for (const Instruction *now = program->code; now < program->code + program->length; now++)
        if (now->varies & VARIES_WITH_INPUT && (now->operation == OP_lt || now->operation == OP_le ||
                                                now->operation == OP_abs || now->operation == OP_lookup))
            return true;
    return false;
}

/* It is abrupt if its slope from 0 to the noise is over twice that from 0 to a hundred times as far. */
bool nonlinear_probe(const Function *full, Term term, double s, double t, Extent *extent, Error *error)
{
    extent->rough |= !full->program || has_switch(full->program);
    double u[MOST_SPECIES][3], results[(1 + MOST_SPECIES) * 3];
    const double *inputs[MOST_SPECIES];
    for (size_t species = 0; full->reads >> species; species++) {
        for (size_t k = 0; full->reads >> k; k++) {
            double noise = extent->noise * (extent->size[k] > 0 ? extent->size[k] : fabs(full->typical[k]));
            for (int j = 0; j < 3; j++)
                u[k][j] = k != species ? full->typical[k] : j == 2 ? 100 * noise : j * noise;
            inputs[k] = u[k];
        }
        if (!full->sample(full->context, &(Row){ALONG_S, (double[]){s, s, s}, 3, t, inputs, true}, results,
                          error))
            return false;
        bool abrupt =
            fabs(results[1] - results[0]) > 0.02 * fabs(results[2] - results[0]) + 1e-14 * fabs(results[0]);
        extent->abrupt |= (SpeciesSet)(abrupt && (term == TERM_B || term == TERM_F)) << species;
        extent->rough |=
            abrupt || (is_of_medium(term) && !(results[0] > results[2] / 2 && results[0] < 2 * results[2]));
    }
    return true;
}

bool nonlinear_refuse(const Problem *problem, const DomainError *domain_error, Error *error)
{
    const Function *full = domain_error->function;
    const double *inputs[MOST_SPECIES];
    char reached[sizeof error->message / 2] = "";
    for (size_t k = 0, length = 0; k < problem->species_count; k++, length = strlen(reached)) {
        inputs[k] = &domain_error->u[k];
        if (full->reads >> k & 1)
            (void)snprintf(reached + length, sizeof reached - length, "%s%s = %.6g", length ? ", " : "",
                           problem->species[k].name, domain_error->u[k]);
    }
    double results[1 + MOST_SPECIES];
    return full->sample(full->context, &(Row){ALONG_S, &domain_error->s, 1, domain_error->t, inputs, false},
                        results, error) &&
           error_set(error, "%s: it is %.6g at s = %.6g, t = %.6g, where the solution has reached %s; %s",
                     full->name, results[0], domain_error->s, domain_error->t, reached,
                     domain_error->term == TERM_C ? "the capacity must be above 0"
                     : domain_error->term == TERM_K
                         ? "it must not be negative"
                         : "whole numbers in it have grown too large, so write them with a point");
}

bool medium_at(const Problem *problem, const Species *species, double s, double t, const State *state,
               Medium *medium, Error *error)
{
    double value[TERMS][1 + MOST_SPECIES];
    for (Term term = TERM_A; term < TERMS; term++) {
        const Function *function = &species->term[term];
        if (term != TERM_B && term != TERM_F &&
            !(state && function->full
                  ? nonlinear_sample(function->full, (size_t)(species - problem->species), term,
                                     &(Row){.at = &s, .count = 1, .other = t}, state, value[term], 1, error)
                  : function_at(function, s, t, value[term], error)))
            return false;
    }
    *medium = (Medium){*value[TERM_C], *value[TERM_A] + *value[TERM_V], problem->eps * *value[TERM_K]};
    return true;
}
