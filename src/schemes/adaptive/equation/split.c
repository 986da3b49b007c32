#include "schemes/adaptive/equation/split.h"

#include <stdlib.h>
#include <string.h>

/* With fewer breaks and fewer knots than these, the direct march is about as quick. A single cusp makes tens
 * of knots. docs/methods/superposition.md states them. */
enum { MANY_BREAKS = 24, MANY_KNOTS = 120 };
/* The signs of the reactions are sampled at this many places between two knots. */
enum { PROBES = 32 };

static const double ZERO = 0, ONE = 1;

static bool is_long(const Features *features)
{
    return features->breaks.count >= MANY_BREAKS || features->knots.count >= MANY_KNOTS;
}

/* Whether the response to an input is the same whenever it starts. f may vary, as it goes into the base, but
 * that must stay short. */
static bool is_shift_invariant(const Equation *equation)
{
    const Problem *problem = equation->problem;
    bool invariant = !problem->steady && !equation->nonlinear && !equation->conserving &&
                     !equation->instant && !equation->lumped && !problem->probe_count;
    for (size_t k = 0; k < problem->species_count * TERMS; k++) {
        const Coefficient *each = &equation->coefficients.item[k];
        invariant &= !each->function->varies[ALONG_T] ||
                     (each->term == TERM_F && !each->function->full && !is_long(&each->found.along[ALONG_T]));
    }
    for (size_t k = 0; k < 2 * problem->species_count; k++) {
        const Function *part = problem->species[k / 2].end[k % 2].part;
        invariant &= !part[PART_P].varies[ALONG_T] && !part[PART_Q].varies[ALONG_T] && !part[PART_G].full;
    }
    return invariant;
}

/* The maximum principle holds for a system if more of one species never makes less of another. */
static bool check_cooperative(const Equation *equation, size_t species, bool *cooperative, Error *error)
{
    const Coefficient *f = &equation->coefficients.item[species * TERMS + TERM_F];
    const Function *full = f->function->full;
    const Numbers *knots = &f->found.along[ALONG_S].knots;
    double s[PROBES], none[PROBES] = {0}, values[(1 + MOST_SPECIES) * PROBES];
    const double *u[MOST_SPECIES];
    for (size_t k = 0; k < MOST_SPECIES; k++)
        u[k] = none;
    for (size_t i = 0; full && i + 1 < knots->count; i++) {
        for (size_t j = 0; j < PROBES; j++)
            s[j] = knots->item[i] + (knots->item[i + 1] - knots->item[i]) * ((double)j + 0.5) / PROBES;
        Row row = {ALONG_S, s, PROBES, equation->problem->T, u, true};
        if (!full->sample(full->context, &row, values, error))
            return false;
        for (size_t j = PROBES; j < (1 + nonlinear_slots(full)) * PROBES; j++)
            *cooperative &=
                isfinite(values[j]) && (values[j] >= 0 || j / PROBES == nonlinear_slot(full, species));
    }
    return true;
}

static bool add_if_long(Inputs *inputs, Input input, Error *error)
{
    return !is_long(input.features) || list_push(inputs, input, error);
}

bool split_find_inputs(const Equation *equation, Inputs *inputs, Error *error)
{
    const Problem *problem = equation->problem;
    if (!is_shift_invariant(equation))
        return true;
    const Coefficient *rate = &equation->coefficients.item[problem->species_count * TERMS + 1];
    bool ok = true, cooperative = true;
    for (size_t k = 0; k < problem->species_count; k++) {
        const Species *species = &problem->species[k];
        for (Side side = LEFT; ok && !problem->periodic && side <= RIGHT; side++)
            ok = add_if_long(inputs,
                             (Input){&species->end[side].part[PART_G],
                                     &equation->survey[k].end[side].part[PART_G], problem_end(problem, side)},
                             error);
        for (const Source *source = species->sources; ok && source < species->sources + species->source_count;
             source++)
            if (source->rate.sample)
                ok = add_if_long(inputs, (Input){&source->rate, &rate++->found.along[ALONG_T], source->s},
                                 error);
    }
    for (size_t k = 0; ok && inputs->count && k < problem->species_count; k++)
        ok = check_cooperative(equation, k, &cooperative, error);
    inputs->count = cooperative ? inputs->count : 0;
    return ok;
}

double split_least_size(const Equation *equation, size_t species)
{
    double least = 0;
    for (Side side = LEFT; side <= RIGHT; side++) {
        const EndSurvey *end = &equation->survey[species].end[side];
        Interval g = {end->part[PART_G].low, end->part[PART_G].high};
        if (end->size > 0)
            least = larger(least, interval_least(g) / features_size(&end->part[PART_P]));
    }
    return least;
}

static bool sample_constant(void *value, const Row *row, double *values, Error *error)
{
    (void)error;
    for (size_t i = 0; i < row->count; i++)
        values[i] = *(const double *)value;
    return true;
}

static void hold(Function *function, const double *value)
{
    *function = (Function){.sample = sample_constant, .context = (void *)value, .name = function->name};
}

/* An f that is linear in the species, less the part that is there without them. */
static bool sample_reaction(void *context, const Row *row, double *values, Error *error)
{
    const Function *full = context;
    if (!full->sample(full->context, row, values, error))
        return false;
    memset(values, 0, row->count * sizeof *values);
    for (size_t slot = 0; slot < full->slots; slot++)
        for (size_t i = 0; i < row->count; i++)
            values[i] += values[(slot + 1) * row->count + i] * row->inputs[slot][i];
    return true;
}

/* The copy has no `breaks`, which would only end slabs where its data no longer break. */
static bool copy_problem(Variant *variant, const Problem *problem, Error *error)
{
    variant->problem = *problem;
    variant->problem.species = variant->species;
    variant->problem.break_count = 0;
    size_t sources = 1;
    for (size_t k = 0; k < problem->species_count; k++)
        sources += problem->species[k].source_count;
    Source *source = variant->sources = malloc(sources * sizeof *source);
    if (!source)
        return error_no_memory(error);
    for (size_t k = 0; k < problem->species_count; k++) {
        variant->species[k] = problem->species[k];
        variant->species[k].sources = source;
        for (size_t i = 0; i < problem->species[k].source_count; i++)
            *source++ = problem->species[k].sources[i];
    }
    return true;
}

static bool survey_variant(Variant *variant, Error *error)
{
    bool ok = true;
    for (size_t k = 0; ok && k < variant->problem.species_count; k++)
        ok = survey_take(&variant->survey[k], &variant->problem, &variant->species[k], error);
    return ok;
}

bool split_base(Variant *variant, const Problem *problem, const Inputs *inputs, Error *error)
{
    if (!copy_problem(variant, problem, error))
        return false;
    for (const Input *input = inputs->item; input < inputs->item + inputs->count; input++)
        for (size_t k = 0; k < problem->species_count; k++) {
            const Species *whole = &problem->species[k];
            for (Side side = LEFT; side <= RIGHT; side++)
                if (input->function == &whole->end[side].part[PART_G])
                    hold(&variant->species[k].end[side].part[PART_G], &input->features->first);
            for (size_t i = 0; i < whole->source_count; i++)
                if (input->function == &whole->sources[i].rate)
                    hold(&variant->species[k].sources[i].rate, &input->features->first);
        }
    return survey_variant(variant, error);
}

bool split_response(Variant *variant, const Problem *problem, const Input *input, Error *error)
{
    if (!copy_problem(variant, problem, error))
        return false;
    for (size_t k = 0; k < problem->species_count; k++) {
        const Species *whole = &problem->species[k];
        Species *species = &variant->species[k];
        Function *f = &species->term[TERM_F];
        hold(&species->phi, &ZERO);
        if (f->full) {
            variant->reaction[k] = *f->full;
            variant->reaction[k].sample = sample_reaction;
            variant->reaction[k].context = (void *)f->full;
            f->full = &variant->reaction[k];
        } else {
            hold(f, &ZERO);
        }
        for (Side side = LEFT; side <= RIGHT; side++)
            hold(&species->end[side].part[PART_G],
                 input->function == &whole->end[side].part[PART_G] ? &ONE : &ZERO);
        species->source_count = 0;
        for (size_t i = 0; i < whole->source_count; i++)
            if (input->function == &whole->sources[i].rate) {
                species->sources[species->source_count++] = whole->sources[i];
                hold(&species->sources->rate, &ONE);
            }
    }
    return survey_variant(variant, error);
}

void variant_free(Variant *variant)
{
    for (size_t k = 0; k < variant->problem.species_count; k++)
        survey_free(&variant->survey[k]);
    free(variant->sources);
}
