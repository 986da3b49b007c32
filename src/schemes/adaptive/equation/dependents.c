#include "schemes/adaptive/equation/dependents.h"

#include "problem/nonlinear/ramps.h"
#include "problem/nonlinear/search.h"

#include <float.h>
#include <stdlib.h>

enum { PHI_SAMPLES = 1024 };

enum { PLACES = 7 };

/* A capacity is integrated if it has a break within this many times the size of the data, or a piece that is
 * narrower than the second fraction of that size. Others are quicker as they are. */
static const double FAR = 1e3, NARROW_BAND = 0.1;
/* Beside a pole, a band is where the capacity gets this many times steeper again. */
static const double STEEPER = 4;

static bool is_zero(const Coefficient *coefficient)
{
    return !coefficient->function->full && function_is_constant(coefficient->function) &&
           mean_of(coefficient) == 0;
}

static bool has_band_beyond_pole(const Switching *switching)
{
    const Threshold *end = switching->thresholds.item + switching->thresholds.count;
    double least = INFINITY;
    for (const Threshold *each =
             switching->thresholds.item + switching_above(switching, DBL_EPSILON * switching->unit);
         each + 1 < end && each->at < FAR * switching->unit; each++) {
        double steepness = each->rise / (each[1].at - each->at);
        if (each->kind != KNOT || steepness > STEEPER * least)
            return true;
        least = steepness > 0 ? smaller(least, steepness) : least;
    }
    return false;
}

/* c u_t is the rate of change of a storage only if c depends neither on t nor on other species. */
static bool should_integrate(const Equation *equation, size_t species)
{
    const Dependent *capacity = &equation->dependents[species].term[TERM_C];
    const Function *full = capacity->full;
    if (!full || full->slots != 1 || full->input[0] != species || full->varies[ALONG_T] ||
        capacity->switchings.count != 1 || !capacity->switchings.item->slot || equation->problem->steady ||
        !is_zero(&equation->coefficients.item[species * TERMS + TERM_STORAGE]))
        return false;
    const Switching *switching = capacity->switchings.item;
    if (equation->survey[species].phi.low < 0 || full->typical[0] < 0)
        return switching_has_feature(switching, (Interval){-FAR * switching->unit, FAR * switching->unit},
                                     NARROW_BAND * switching->unit);
    /* A pole at 0, as in Freundlich's isotherm, is smoothed, and one just below is out of a concentration's
     * reach. */
    double at_zero[2], least = 0;
    bool pole = full->sample(full->context,
                             &(Row){ALONG_S, &equation->problem->to, 1, 0, (const double *[]){&least}, true},
                             at_zero, &(Error){0}) &&
                !isfinite(at_zero[0]);
    return pole ? has_band_beyond_pole(switching)
                : switching_has_feature(switching, (Interval){0, FAR * switching->unit},
                                        NARROW_BAND * switching->unit) ||
                      switching_has_feature(switching, (Interval){-FAR * switching->unit, 0}, 0);
}

/* Replaces a capacity by its integral, as another term. A jump in the first is a kink in the second. */
static bool integrate(Equation *equation, size_t species, Term from, Term to, Error *error)
{
    Dependents *own = &equation->dependents[species];
    Dependent *capacity = &own->term[from];
    const Function *full = capacity->full;
    if (!capacity->switchings.count &&
        !list_push(&capacity->switchings,
                   ((Switching){.full = full, .slot = 1, .covered = EVERYTHING, .unit = full->size[0]}),
                   error))
        return false;
    Switching *switching = capacity->switchings.item;
    if (capacity->switchings.count > 1 || !switching->slot)
        return error_set(error,
                         "%s: its switches in u move with s, so it cannot be integrated; give a storage",
                         full->name);
    if (!(own->integral = calloc(1, sizeof *own->integral)))
        return error_no_memory(error);
    if (!antiderivative_make(own->integral, full, switching, equation->problem, error))
        return false;
    switching->jumps.count = 0;
    for (Threshold *each = switching->thresholds.item;
         each < switching->thresholds.item + switching->thresholds.count; each++)
        *each = each->kind == JUMP ? (Threshold){each->at, KINK, 0, each->rise} : *each;
    Dependent integral = {&own->integral->function, to, species, capacity->switchings};
    *capacity = (Dependent){.term = from, .own = species};
    own->term[to] = integral;
    return true;
}

static bool avoid_phi(const Problem *problem, Dependent *storage, Error *error)
{
    double s[PHI_SAMPLES], phi[PHI_SAMPLES];
    for (size_t j = 0; j < PHI_SAMPLES; j++)
        s[j] = problem->from + problem_length(problem) * ((double)j + 0.5) / PHI_SAMPLES;
    for (Switching *each = storage->switchings.item;
         each < storage->switchings.item + storage->switchings.count; each++) {
        if (!each->jumps.count || !nonlinear_is_own(storage, each))
            continue;
        if (!function_along(&problem->species[storage->own].phi, ALONG_S, s, PHI_SAMPLES, 0, phi, error))
            return false;
        ramps_avoid(each, phi, PHI_SAMPLES);
    }
    return true;
}

static bool search(Equation *equation, Dependent *dependent, const Function *function, Term term,
                   size_t species, Error *error)
{
    *dependent = (Dependent){.full = function->full, .term = term, .own = species};
    return !function->full || function->full->affine ||
           (switchings_find(&dependent->switchings, function->full, equation->problem, error) &&
            (term != TERM_STORAGE || avoid_phi(equation->problem, dependent, error)));
}

/* A probe's thresholds are those of the terms that it is made of, and are followed there. */
static bool note(Equation *equation, const Dependent *dependent, Error *error)
{
    const Function *full = dependent->full;
    if (!full)
        return true;
    size_t species = dependent->own, thresholds = 0;
    Term term = dependent->term;
    SpeciesSet slopes = nonlinear_reads(full, SLOPE_INPUTS), reads = nonlinear_reads(full, 0) | slopes;
    bool reacts = (term == TERM_B || term == TERM_F) && !slopes;
    equation->reads[species] |= reads;
    equation->carriers[species] |= reacts ? 0 : reads;
    equation->slopes[species] |= slopes;
    equation->stores[species] |= term == TERM_STORAGE ? reads : 0;
    equation->conserving |= slopes ? species_bit(species) : 0;
    equation->sloped |= slopes != 0;
    equation->coupled = true;
    for (size_t k = 0; k < equation->problem->probe_count; k++)
        equation->remembers[k] |= nonlinear_slot(full, PROBE_INPUTS + k) ? species_bit(species) : 0;
    equation->nonlinear |= !full->affine || (term != TERM_F && term < TERM_STORAGE);
    equation->carried |= !reacts && term != TERMS;
    for (size_t k = 0; k < dependent->switchings.count; k++)
        thresholds += dependent->switchings.item[k].thresholds.count;
    const End *end = equation->problem->species[species].end;
    if (!thresholds || end[LEFT].kind == END_TAP || end[RIGHT].kind == END_TAP)
        return true;
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): the list does hold pointers. */
    return list_push(&equation->switched, dependent, error);
}

/* The storage's part of the capacity is its rise over the range of the data, so it counts a latent heat. */
static bool find_typical(Equation *equation, size_t species, Error *error)
{
    const Problem *problem = equation->problem;
    const Coefficient *term = &equation->coefficients.item[species * TERMS];
    Dependents *own = &equation->dependents[species];
    Medium *typical = &own->typical;
    *typical =
        (Medium){own->integral ? 0 : mean_of(&term[TERM_C]), mean_of(&term[TERM_A]) + mean_of(&term[TERM_V]),
                 problem->eps * mean_of(&term[TERM_K]), 0};
    Medium mean = {0};
    for (int k = 0; equation->conserving >> species & 1 && k < PLACES; k++) {
        double s = problem->from + problem_length(problem) * (k + 0.41) / PLACES,
               t = problem->T * (3 * k % PLACES + 0.41) / PLACES, secant;
        Medium medium;
        if (!medium_at(problem, &problem->species[species], s, t, NULL, &medium, error) ||
            !nonlinear_secant(&own->term[TERM_STORAGE], &(Row){.at = &s, .count = 1, .other = t}, &secant,
                              error))
            return false;
        mean = (Medium){mean.capacity + secant / PLACES, mean.velocity + fabs(medium.velocity) / PLACES,
                        mean.diffusion + fabs(medium.diffusion) / PLACES, 0};
    }
    *typical = (Medium){typical->capacity + mean.capacity, larger(typical->velocity, mean.velocity),
                        larger(typical->diffusion, mean.diffusion), 0};
    double length = problem_length(problem);
    if (is_zero(&term[TERM_C]) && !(equation->stores[species] >> species & 1))
        equation->instant |= species_bit(species);
    if (!(typical->capacity > 0))
        typical->capacity = problem->T * (typical->diffusion / (length * length) +
                                          typical->velocity / length + mean_of(&term[TERM_B]));
    typical->capacity = typical->capacity > 0 ? typical->capacity : 1;
    return true;
}

/* The range of a species' diffusion over that of its data. */
static bool find_diffusions(Equation *equation, size_t species, Error *error)
{
    const Problem *problem = equation->problem;
    Dependents *own = &equation->dependents[species];
    const Function *full =
        nonlinear_slot(own->term[TERM_K].full, species) ? own->term[TERM_K].full : own->term[TERM_FLUX].full;
    size_t slot = nonlinear_slot(full, species);
    own->diffusions = (Interval){own->typical.diffusion, own->typical.diffusion};
    for (int k = 0; slot && equation->conserving >> species & 1 && k < 2 * PLACES; k++) {
        State state = {.extent = &UNSOLVED};
        Medium medium;
        state.u[species] = (k % 2 ? full->high : full->low) + slot - 1;
        if (!medium_at(problem, &problem->species[species],
                       problem->from + problem_length(problem) * (k / 2.0 + 0.2) / PLACES, problem->T / 2,
                       &state, &medium, error))
            return false;
        own->diffusions =
            interval_hull(own->diffusions, (Interval){fabs(medium.diffusion), fabs(medium.diffusion)});
    }
    return true;
}

static bool find_species(Equation *equation, size_t k, Error *error)
{
    const Species *species = &equation->problem->species[k];
    const Coefficient *coefficient = &equation->coefficients.item[k * TERMS];
    Dependents *own = &equation->dependents[k];
    bool ok = true;
    equation->lumped |= (SpeciesSet)species->lumped << k;
    equation->hidden |= (SpeciesSet)species->hidden << k;
    for (Term term = TERM_A; ok && term < TERMS; term++)
        ok = search(equation, &own->term[term], &species->term[term], term, k, error);
    ok = ok && (!should_integrate(equation, k) || integrate(equation, k, TERM_C, TERM_STORAGE, error)) &&
         (!species->integrates || integrate(equation, k, TERM_F, TERM_F, error));
    for (Side side = LEFT; ok && side <= RIGHT; side++)
        ok = search(equation, &own->end[side], &species->end[side].part[PART_G], TERMS, k, error) &&
             note(equation, &own->end[side], error);
    for (Term term = TERM_A; ok && term < TERMS; term++)
        ok = note(equation, &own->term[term], error);
    equation->storing |=
        own->term[TERM_STORAGE].full || !is_zero(&coefficient[TERM_STORAGE]) ? species_bit(k) : 0;
    equation->conserving |= equation->storing | (is_zero(&coefficient[TERM_FLUX]) ? 0 : species_bit(k));
    return ok && find_typical(equation, k, error) && find_diffusions(equation, k, error);
}

bool dependents_find(Equation *equation, Error *error)
{
    size_t count = equation->species = equation->problem->species_count;
    if (!(equation->dependents = calloc(count, sizeof *equation->dependents)))
        return error_no_memory(error);
    SpeciesSet reached[MOST_SPECIES];
    for (size_t k = 0; k < count; k++) {
        if (!find_species(equation, k, error))
            return false;
        reached[k] = equation->reads[k] & ~species_bit(k);
    }
    equation->coupled |= equation->conserving != 0;
    equation->one_way = true;
    for (size_t by = 0; by < count; by++)
        for (size_t k = 0; k < count; k++) {
            reached[k] |= reached[k] >> by & 1 ? reached[by] : 0;
            equation->one_way &= !(reached[k] >> k & 1);
        }
    return true;
}

void dependents_free(Equation *equation)
{
    for (size_t k = 0; equation->dependents && k < equation->species; k++) {
        Dependents *own = &equation->dependents[k];
        for (Term term = TERM_A; term < TERMS; term++)
            switchings_free(&own->term[term].switchings);
        for (Side side = LEFT; side <= RIGHT; side++)
            switchings_free(&own->end[side].switchings);
        if (own->integral)
            antiderivative_free(own->integral);
        free(own->integral);
    }
    free(equation->dependents);
    free((void *)equation->switched.item);
}
