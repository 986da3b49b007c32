#include "problem/nonlinear/batch.h"

enum { BISECTIONS = 32 };

/* A derivative that the program does not give is a difference over this fraction of u, or of SMALL_U sizes.
 */
static const double STEP = 1e-7, SMALL_U = 1e-3;

void batch_start(Batch *batch, const Function *full, Term term, const State *state, const Row *row,
                 Error *error)
{
    batch->full = full;
    batch->term = term;
    batch->state = state;
    batch->error = error;
    batch->row = (Row){ALONG_S, row->at, row->count, row->other, batch->inputs, true};
    for (size_t slot = 0; slot < full->slots; slot++)
        batch->inputs[slot] = batch_input(batch, slot);
}

double batch_size(const Batch *batch, size_t slot)
{
    double size = batch->state->extent->size[batch->full->input[slot]];
    return size > 0 ? size : fabs(batch->full->typical[slot]);
}

/* The results at point j alone, a fraction of the way from its u to the typical one. */
static bool sample_toward_typical(const Batch *batch, size_t j, double fraction, double *results)
{
    double u[MOST_INPUTS];
    const double *inputs[MOST_INPUTS];
    for (size_t slot = 0; slot < batch->full->slots; slot++) {
        u[slot] = batch->inputs[slot][j] + fraction * (batch->full->typical[slot] - batch->inputs[slot][j]);
        inputs[slot] = &u[slot];
    }
    Row row = {ALONG_S, batch->row.at + j, 1, batch->row.other, inputs, true};
    return batch->full->sample(batch->full->context, &row, results, batch->error);
}

static void note_domain_error(const Batch *batch, size_t j, double fraction)
{
    DomainError *deepest = batch->state->domain_error;
    double depth = 0;
    for (size_t slot = 0; slot < batch->full->slots; slot++)
        depth =
            larger(depth, fraction * (fabs(batch->full->typical[slot] - batch->inputs[slot][j]) + 1e-290) /
                              batch_size(batch, slot));
    if (!deepest || !(depth > deepest->depth))
        return;
    *deepest = (DomainError){depth, batch->full, batch->term, batch->row.at[j], batch->row.other, {0}};
    for (size_t slot = 0; slot < batch->full->slots; slot++)
        deepest->u[slot] = batch->inputs[slot][j];
}

/* Beyond the edge of its domain, the function keeps the value that it has there. */
static bool retreat(Batch *batch, size_t j)
{
    double results[1 + MOST_INPUTS], outside = 0, inside = 0x1p-52, value = NAN;
    while (inside <= 1) {
        if (!sample_toward_typical(batch, j, inside, results))
            return false;
        if (term_allows(batch->term, results[0])) {
            value = results[0];
            break;
        }
        outside = inside;
        inside *= 16;
    }
    for (int pass = 0; pass < BISECTIONS && outside > 0 && inside <= 1; pass++) {
        double middle = (outside + inside) / 2;
        if (!sample_toward_typical(batch, j, middle, results))
            return false;
        bool allowed = term_allows(batch->term, results[0]);
        *(allowed ? &inside : &outside) = middle;
        value = allowed ? results[0] : value;
    }
    note_domain_error(batch, j, inside <= 1 ? inside : INFINITY);
    for (size_t slot = 0; slot <= batch->full->slots; slot++)
        batch->results[slot * batch->row.count + j] = slot ? 0 : value;
    return true;
}

/* Replaces the derivatives in one input that are not finite by differences, on the side that has values. An
 * infinite one becomes the slope over the noise in u. */
static bool difference(Batch *batch, size_t slot, double sign)
{
    size_t count = batch->row.count;
    double *slope = batch_derivative(batch, slot), moved[BATCH], results[BATCH_VALUES];
    bool needed = false;
    for (size_t j = 0; j < count; j++)
        needed |= !isfinite(slope[j]);
    if (!needed)
        return true;
    const double *u = batch->inputs[slot];
    double size = batch_size(batch, slot);
    for (size_t j = 0; j < count; j++)
        moved[j] = u[j] + sign * (isinf(slope[j]) ? batch->state->extent->noise * size
                                                  : STEP * (fabs(u[j]) + SMALL_U * size));
    batch->inputs[slot] = moved;
    bool ok = batch->full->sample(batch->full->context, &batch->row, results, batch->error);
    batch->inputs[slot] = u;
    for (size_t j = 0; ok && j < count; j++) {
        double quotient = (results[j] - batch->results[j]) / (moved[j] - u[j]);
        slope[j] = isfinite(slope[j]) ? slope[j] : isfinite(quotient) ? quotient : sign > 0 ? slope[j] : 0;
    }
    return ok;
}

bool batch_sample(Batch *batch)
{
    if (!batch->full->sample(batch->full->context, &batch->row, batch->results, batch->error))
        return false;
    for (size_t j = 0; j < batch->row.count; j++)
        if (!term_allows(batch->term, batch->results[j]) && !retreat(batch, j))
            return false;
    for (size_t slot = 0; slot < batch->full->slots; slot++)
        if (!difference(batch, slot, 1) || !difference(batch, slot, -1))
            return false;
    return true;
}
