#include "problem/survey.h"

enum { PHI_SAMPLES = 32768, COARSE = 257, COARSE_TIMES = 33, FINE = 9, ZOOMS = 14 };

/* Improves `best` on a grid of counts[axis] points, steps[axis] apart, around it. */
static bool search_grid(const Problem *problem, const Function *function, double sign, const size_t *counts,
                        const double *steps, Least *best, Error *error)
{
    double s[COARSE], values[COARSE], middle_t = best->at[ALONG_T];
    for (size_t i = 0; i < counts[ALONG_S]; i++)
        s[i] = clamp(best->at[ALONG_S] + ((double)i - (double)(counts[ALONG_S] - 1) / 2) * steps[ALONG_S],
                     problem_inside(problem, LEFT), problem_inside(problem, RIGHT));
    for (size_t j = 0; j < counts[ALONG_T]; j++) {
        double t = clamp(middle_t + ((double)j - (double)(counts[ALONG_T] - 1) / 2) * steps[ALONG_T],
                         resolution(0, problem->T), problem->T);
        if (!function_along(function, ALONG_S, s, counts[ALONG_S], t, values, error))
            return false;
        for (size_t i = 0; i < counts[ALONG_S]; i++)
            if (sign * values[i] < best->value)
                *best = (Least){{s[i], t}, sign * values[i]};
    }
    return true;
}

bool survey_minimum(const Problem *problem, const Function *function, double sign, Least *least, Error *error)
{
    Least best = {{(problem->from + problem->to) / 2, problem->T / 2}, INFINITY};
    double steps[] = {(problem->to - problem->from) / (COARSE - 1), problem->T / (COARSE_TIMES - 1)};
    for (int zoom = 0; zoom <= (function_is_constant(function) ? 0 : ZOOMS); zoom++) {
        size_t counts[] = {zoom ? FINE : COARSE, zoom ? FINE : COARSE_TIMES};
        for (int axis = 0; axis < 2; axis++)
            counts[axis] = function->varies[axis] ? counts[axis] : 1;
        if (!search_grid(problem, function, sign, counts, steps, &best, error))
            return false;
        steps[ALONG_S] /= 4;
        steps[ALONG_T] /= 4;
    }
    *least = best;
    return true;
}

Path survey_path(const Survey *survey, const Problem *problem)
{
    return (Path){.a = &problem->species->term[TERM_A],
                  .b = &problem->species->term[TERM_B],
                  .d = survey->front.at,
                  .from = problem->from,
                  .to = problem->to,
                  .T = problem->T};
}

Passage survey_passage(const Survey *survey, const Path *path)
{
    double room = fabs((survey->direction > 0 ? path->to : path->from) - path->d);
    return (Passage){1 - fabs(path_at(path, path->T).moved) / room, path_arrival(path, room)};
}

bool survey_follow_front(const Survey *survey, const Problem *problem, Passage *passage, Error *error)
{
    *passage = (Passage){1, INFINITY};
    if (problem->species_count > 1 || survey->jumps != 1 || !survey->direction)
        return true;
    Path path = survey_path(survey, problem);
    bool ok = path_integrate(&path, 0, error);
    if (ok)
        *passage = survey_passage(survey, &path);
    path_free(&path);
    return ok;
}

bool survey_check_sign(const Function *function, Term term, double value, double s, double t, Error *error)
{
    if (value > 0 || (value == 0 && term == TERM_K))
        return true;
    const char *rule =
        term == TERM_C ? "the capacity must be above 0. For a species without u_t, write c = 0"
        : term == TERM_K
            ? "it must not be negative. The equation has -eps k u_s, so diffusion has a positive k"
            : "the area must be above 0 inside the domain";
    return error_set(error, "%s: it is %.6g at s = %.6g, t = %.6g, but %s", function->name, value,
                     fabs(s) > 1e-20 ? s : 0, t > 1e-20 ? t : 0, rule);
}

static bool check_signs(const Problem *problem, const Species *species, Error *error)
{
    static const Term terms[] = {TERM_C, TERM_K, TERMS};
    for (size_t k = 0; k < sizeof terms / sizeof *terms; k++) {
        const Function *function = terms[k] == TERMS ? &problem->area : &species->term[terms[k]];
        Least least;
        if (!survey_minimum(problem, function, 1, &least, error))
            return false;
        bool left_out =
            terms[k] == TERM_C && least.value == 0 && function_is_constant(function) && !function->full;
        if (!left_out &&
            !survey_check_sign(function, terms[k], least.value, least.at[ALONG_S], least.at[ALONG_T], error))
            return false;
    }
    return true;
}

bool survey_ends(Survey *survey, const Problem *problem, const Species *species, Error *error)
{
    return boundary_survey(&survey->end[LEFT], problem, species, LEFT, &survey->phi, error) &&
           boundary_survey(&survey->end[RIGHT], problem, species, RIGHT, &survey->phi, error);
}

bool survey_take(Survey *survey, const Problem *problem, const Species *species, Error *error)
{
    Scan scan = {&species->phi, ALONG_S, 0, problem->from, problem->to, PHI_SAMPLES, 0};
    Least low, high;
    if (!features_find(&survey->phi, &scan, error) ||
        !survey_minimum(problem, &species->term[TERM_A], 1, &low, error) ||
        !survey_minimum(problem, &species->term[TERM_A], -1, &high, error) ||
        !check_signs(problem, species, error) || !survey_ends(survey, problem, species, error))
        return false;
    survey->a_low = low.value;
    survey->a_high = -high.value;
    double negligible = 1e-12 * (survey->a_high - survey->a_low);
    survey->direction = (survey->a_low > negligible) - (survey->a_high < -negligible);
    for (size_t i = 0; i < survey->phi.breaks.count; i++)
        if (survey->phi.breaks.item[i].jump) {
            survey->front = survey->phi.breaks.item[i];
            survey->jumps++;
        }
    return true;
}

void survey_free(Survey *survey)
{
    features_free(&survey->phi);
    boundary_free(&survey->end[LEFT]);
    boundary_free(&survey->end[RIGHT]);
}
