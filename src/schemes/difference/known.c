#include "schemes/difference/known.h"

#include "problem/nonlinear/batch.h"

#include <string.h>

/* Samples again, with care, each part of the row in which a value or a derivative is not usable. */
static bool mend(Known *known, const Function *full, Term term, const Row *row, double *values, Error *error)
{
    Batch batch;
    State state = {.extent = &known->extent, .domain_error = &known->outside};
    for (size_t start = 0; start < row->count; start += batch_room(full)) {
        size_t count = size_min(batch_room(full), row->count - start), bytes = count * sizeof *values;
        bool usable = true;
        for (size_t i = start; i < start + count; i++) {
            bool regular = term_allows(term, values[i]);
            for (size_t slot = 1; slot <= full->slots; slot++) {
                regular &= !isinf(values[slot * row->count + i]);
                usable &= !isnan(values[slot * row->count + i]);
            }
            usable &= regular;
            known->singular |= !regular;
        }
        if (usable)
            continue;
        batch_start(&batch, full, term, &state,
                    &(Row){.at = row->at + start, .count = count, .other = row->other}, error);
        for (size_t slot = 0; slot < full->slots; slot++)
            memcpy(batch_input(&batch, slot), row->inputs[slot] + start, bytes);
        if (!batch_sample(&batch))
            return false;
        for (size_t slot = 0; slot <= full->slots; slot++)
            memcpy(values + slot * row->count + start, batch.results + slot * count, bytes);
    }
    return true;
}

bool known_sample(Known *known, const Layout *layout, const Function *full, Term term, bool midpoints,
                  double t, double *values, Error *error)
{
    const double *inputs[MOST_INPUTS];
    size_t count = layout->haloed;
    for (size_t slot = 0; slot < full->slots; slot++) {
        const double *u = inputs[slot] = known->input[full->input[slot]] - CHUNKS;
        if (midpoints) {
            double *mean = known->means + slot * count;
            memcpy(mean, u, CHUNKS * sizeof *u);
            known->kernels->combine(&(Mixture){2, {u, u + CHUNKS}, {0.5, 0.5}}, count - CHUNKS,
                                    mean + CHUNKS);
            inputs[slot] = mean;
        }
    }
    Row row = {ALONG_S, (midpoints ? layout->middle : layout->s) - CHUNKS, count, t, inputs, true};
    values -= CHUNKS;
    if (!full->sample(full->context, &row, values, error))
        return false;
    bool usable =
        known->kernels->finite(values, (1 + full->slots) * count) &&
        ((term != TERM_C && term != TERM_K) || term_allows(term, known->kernels->least(values, count)));
    return usable || mend(known, full, term, &row, values, error);
}

bool known_sample_at(Known *known, const Layout *layout, const Function *full, Term term, ptrdiff_t place,
                     double t, double *values, Error *error)
{
    const double *inputs[MOST_INPUTS];
    for (size_t slot = 0; slot < full->slots; slot++)
        inputs[slot] = known->input[full->input[slot]] + place;
    Row row = {ALONG_S, layout->s + place, 1, t, inputs, true};
    return full->sample(full->context, &row, values, error) && mend(known, full, term, &row, values, error);
}
