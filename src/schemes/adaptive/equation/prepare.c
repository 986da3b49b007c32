#include "schemes/adaptive/equation/prepare.h"

#include "schemes/adaptive/equation/dependents.h"

#include <stdlib.h>

static bool add_coefficient(Equation *equation, const Function *function, size_t species, Term term,
                            Error *error)
{
    Box domain = problem_box(equation->problem);
    return list_push(&equation->coefficients,
                     ((Coefficient){.function = function, .species = species, .term = term}), error) &&
           coefficient_survey(&equation->coefficients.item[equation->coefficients.count - 1].found, function,
                              &domain, error);
}

static bool survey_coefficients(Equation *equation, Error *error)
{
    const Problem *problem = equation->problem;
    bool ok = true;
    for (size_t k = 0; ok && k < problem->species_count * TERMS; k++)
        ok = add_coefficient(equation, &problem->species[k / TERMS].term[k % TERMS], k / TERMS,
                             (Term)(k % TERMS), error);
    ok = ok && add_coefficient(equation, &problem->area, 0, TERMS, error);
    for (size_t k = 0; k < problem->species_count; k++)
        for (size_t i = 0; ok && i < problem->species[k].source_count; i++) {
            const Source *source = &problem->species[k].sources[i];
            if (source->rate.sample)
                ok = list_push(&equation->interfaces, source->s, error) &&
                     add_coefficient(equation, &source->rate, k, TERMS, error);
        }
    for (size_t k = 0; ok && k < problem->probe_count; k++)
        ok = coefficient_survey(&equation->before[k], &problem->probes[k].before,
                                (Box[]){problem_box(problem)}, error);
    return ok;
}

static bool add_breaks(Numbers *places, const Features *features, Error *error)
{
    for (size_t i = 0; i < features->breaks.count; i++)
        if (!list_push(places, features->breaks.item[i].at, error))
            return false;
    return true;
}

/* With a vertex where a probe reads, the steps resolve all that passes there. */
static bool add_probes(const Equation *equation, Numbers *places, Error *error)
{
    const Problem *problem = equation->problem;
    bool ok = true;
    for (size_t k = 0; ok && k < problem->species_count; k++)
        ok = problem->species[k].end[LEFT].kind != END_TAP ||
             list_push(places, problem->species[k].end[LEFT].s, error);
    for (size_t k = 0; ok && k < problem->probe_count; k++)
        ok = problem->probes[k].placed ? list_push(places, problem->probes[k].s, error)
                                       : add_breaks(places, &equation->before[k].along[ALONG_S], error);
    return ok;
}

static bool list_interfaces(Equation *equation, Error *error)
{
    const Problem *problem = equation->problem;
    Numbers *places = &equation->interfaces;
    bool ok = list_push(places, problem->from, error) && list_push(places, problem->to, error);
    for (size_t k = 0; ok && k < equation->coefficients.count; k++)
        ok = add_breaks(places, &equation->coefficients.item[k].found.along[ALONG_S], error);
    if (!ok || !add_probes(equation, places, error))
        return false;
    numbers_sort(places);
    size_t kept = 1;
    for (size_t i = 1; i < places->count; i++)
        if (places->item[i] - places->item[kept - 1] > same_break(places->item[i], problem_length(problem)))
            places->item[kept++] = places->item[i];
    places->item[kept - 1] = problem->to;
    places->count = kept;
    return true;
}

/* While u is still near 0, errors are measured against what it will become. Too high a guess costs a pass. */
static void guess_size(Equation *equation, size_t k)
{
    const Problem *problem = equation->problem;
    const Species *species = &problem->species[k];
    const Survey *survey = &equation->survey[k];
    const Coefficient *term = &equation->coefficients.item[k * TERMS],
                      *area = &equation->coefficients.item[problem->species_count * TERMS];
    const Medium *typical = &equation->dependents[k].typical;
    double length = problem_length(problem),
           capacity = equation->instant >> k & 1 ? FLAT_CAPACITY * typical->capacity : typical->capacity,
           volume = length * mean_of(area);
    double velocity = typical->velocity, diffusion = typical->diffusion;
    double stay =
        1 / ((problem->steady ? 1e-290 : 1 / problem->T) +
             (8 * diffusion / (length * length) + velocity / length + mean_of(&term[TERM_B])) / capacity);
    double reach = smaller(length, velocity * stay / capacity + sqrt(diffusion * stay / capacity));
    double depth = diffusion / (sqrt(diffusion * capacity / stay) + velocity + 1e-290);
    double guess = species->term[TERM_F].full ? 0 : stay * mean_of(&term[TERM_F]) / capacity;
    equation->known_size[k] = problem->steady ? 0 : features_size(&survey->phi);
    for (Side side = LEFT; side <= RIGHT; side++) {
        const EndSurvey *end = &survey->end[side];
        double g = end->ignored || species->end[side].part[PART_G].full ? 0 : end->part[PART_G].mean;
        if (species->end[side].kind == END_FLUX)
            guess = larger(guess, g * stay / capacity / length);
        else if (species->end[side].kind == END_FEED)
            guess = larger(guess, g * smaller(1, velocity * stay / capacity / length));
        else if (g > 0 && outward(side) * survey->direction > 0)
            guess = larger(guess,
                           g * depth / length /
                               (end->part[PART_P].mean + end->part[PART_Q].mean / (depth + 1e-290) + 1e-290));
        else if (g > 0)
            guess = larger(guess,
                           g * reach / length /
                               (end->part[PART_P].mean + end->part[PART_Q].mean / (depth + 1e-290) + 1e-290));
        equation->known_size[k] = larger(equation->known_size[k], end->size);
    }
    for (const Coefficient *rate = area + 1;
         rate < equation->coefficients.item + equation->coefficients.count; rate++)
        guess = larger(guess, rate->species == k ? mean_of(rate) * stay / capacity / volume : 0);
    equation->guessed_mean[k] = guess / 4;
}

static bool refuse_varying(const Function *function, const Features *in_time, Error *error)
{
    bool varies = function->varies[ALONG_T] && (function->program || in_time->low != in_time->high);
    return !varies ||
           error_set(
               error,
               "%s: it depends on t, so there is no steady state. Give its final value, or solve in time",
               function->name);
}

static bool check_steady(const Equation *equation, Error *error)
{
    const Problem *problem = equation->problem;
    bool ok = true;
    for (size_t k = 0; ok && k < equation->coefficients.count; k++)
        ok = refuse_varying(equation->coefficients.item[k].function,
                            &equation->coefficients.item[k].found.along[ALONG_T], error);
    for (size_t k = 0; k < 2 * problem->species_count; k++)
        for (int part = 0; ok && part < PARTS; part++)
            ok = refuse_varying(&problem->species[k / 2].end[k % 2].part[part],
                                &equation->survey[k / 2].end[k % 2].part[part], error);
    return ok;
}

/* Otherwise the maximum principle keeps a species from going below 0, unless phi does. */
static void find_drains(Equation *equation)
{
    const Problem *problem = equation->problem;
    for (const Coefficient *each = equation->coefficients.item;
         each < equation->coefficients.item + equation->coefficients.count; each++)
        if ((each->term == TERM_F || each->term == TERMS) &&
            (each->function->full ||
             smaller(each->found.along[ALONG_S].low, each->found.along[ALONG_T].low) < 0))
            equation->drained |= species_bit(each->species);
    for (size_t k = 0; k < problem->species_count; k++) {
        const Species *species = &problem->species[k];
        bool drained = equation->conserving >> k & 1 && !equation->dependents[k].integral;
        for (size_t i = 0; i < species->source_count; i++)
            drained |= species->sources[i].amount < 0;
        for (Side side = LEFT; side <= RIGHT; side++) {
            const EndSurvey *end = &equation->survey[k].end[side];
            bool value = species->end[side].kind == END_FEED || (end->dirichlet && end->part[PART_P].low > 0);
            drained |= species->end[side].part[PART_G].full ||
                       (value ? end->part[PART_G].low < 0 : features_size(&end->part[PART_G]) > 0);
        }
        equation->drained |= (SpeciesSet)drained << k;
    }
}

static void find_simplicities(Equation *equation)
{
    equation->uniform = equation->inert = true;
    for (const Coefficient *each = equation->coefficients.item;
         each < equation->coefficients.item + equation->coefficients.count; each++) {
        const Function *function = each->function;
        equation->uniform &= !function->varies[ALONG_S];
        if (each->term == TERM_B || each->term == TERM_F)
            equation->inert &=
                !function->full && (each->term == TERM_F ||
                                    (function_is_constant(function) && each->found.along[ALONG_S].low >= 0));
    }
}

static FlatSolutions find_flat_solutions(const Equation *equation)
{
    FlatSolutions found = equation->conserving || equation->instant ? NO_LEVEL : ANY_LEVEL;
    for (const Coefficient *each = equation->coefficients.item;
         each < equation->coefficients.item + equation->coefficients.count; each++) {
        const Function *function = each->function;
        bool zero = !function->full && function_is_constant(function) && mean_of(each) == 0;
        if ((each->term == TERM_F && !zero) || each->found.moving.curves.count ||
            equation->problem->species[each->species].source_count)
            return NO_LEVEL;
        if (!zero && found == ANY_LEVEL &&
            (each->term == TERM_B || (each->term == TERM_V && (function->varies[ALONG_S] ||
                                                               equation->problem->area.varies[ALONG_S]))))
            found = ZERO_LEVEL;
    }
    return found;
}

bool equation_prepare(Equation *equation, const Problem *problem, const Survey *survey, Error *error)
{
    equation->problem = problem;
    equation->survey = survey;

    if (!survey_coefficients(equation, error) || !list_interfaces(equation, error) ||
        !dependents_find(equation, error) || (problem->steady && !check_steady(equation, error)))
        return false;
    for (size_t k = 0; k < problem->species_count; k++)
        guess_size(equation, k);
    find_drains(equation);
    find_simplicities(equation);
    equation->flat_solutions = find_flat_solutions(equation);
    return true;
}

void equation_free(Equation *equation)
{
    for (size_t k = 0; k < equation->coefficients.count; k++)
        coefficient_free(&equation->coefficients.item[k].found);
    for (size_t k = 0; k < MOST_PROBES; k++)
        coefficient_free(&equation->before[k]);
    dependents_free(equation);
    free(equation->coefficients.item);
    free(equation->interfaces.item);
    *equation = (Equation){0};
}
