#include "schemes/solution.h"

#include <stdlib.h>

enum { BLOCK = 512, INTEGRAL_NODES = 7 };

bool march_start(March *march, const Scheme *scheme, const Problem *problem, const Survey *survey,
                 const Settings *settings, Error *error)
{
    march->solver = scheme->create(problem, survey, settings, error);
    if (!march->solver)
        return false;
    march->before.y = row_create(march->solver->level_size);
    march->after.y = row_create(march->solver->level_size);
    if (!march->before.y || !march->after.y)
        return error_no_memory(error);
    return scheme->start(march->solver, &march->after, error);
}

bool march_step(March *march, Error *error)
{
    Level oldest = march->before;
    march->before = march->after;
    march->after = oldest;
    return march->solver->scheme->step(march->solver, &march->before, &march->after, error);
}

void march_free(March *march)
{
    if (march->solver)
        march->solver->scheme->free(march->solver);
    free(march->before.y);
    free(march->after.y);
    *march = (March){0};
}

bool solution_initial(const Solver *solver, size_t species, double s, double *value, Error *error)
{
    const Problem *problem = solver->problem;
    const Features *phi = &solver->survey[species].phi;
    if (s <= problem->from || s >= problem->to) {
        *value = s <= problem->from ? phi->first : phi->last;
        return true;
    }
    /* The breaks are among the knots, which spares most points the search through them. */
    if (phi->knots.item[interval_find(phi->knots.item, phi->knots.count, s)] == s)
        for (size_t i = 0; i < phi->breaks.count; i++)
            if (phi->breaks.item[i].at == s) {
                *value = (phi->breaks.item[i].below + phi->breaks.item[i].above) / 2;
                return true;
            }
    return function_at(&problem->species[species].phi, s, 0, value, error);
}

static bool evaluate(const Solver *solver, const Moment *moment, const double *s, size_t count, bool slope,
                     double *values, Error *error)
{
    const Scheme *scheme = solver->scheme;
    scheme->evaluate(solver, moment, s, count, slope, values);
    return !scheme->hold_walls || scheme->hold_walls(solver, moment, s, count, slope, values, error);
}

bool solution_values(const Solver *solver, const Moment *moment, const double *s, size_t count, bool slope,
                     double *values, Error *error)
{
    if (moment->t > 0)
        return evaluate(solver, moment, s, count, slope, values, error);
    if (slope)
        return error_set(error, "u_s is given for t > 0 only");
    for (size_t i = 0; i < count; i++)
        if (!solution_initial(solver, moment->species, s[i], &values[i], error))
            return false;
    return true;
}

bool solution_outline(const Solver *solver, const Moment *moment, Numbers *s, Error *error)
{
    s->count = 0;
    if (!solver->scheme->nodes(solver, moment, true, s, error))
        return false;
    const Numbers *knots = &solver->survey[moment->species].phi.knots;
    for (size_t i = 0; moment->t == 0 && i < knots->count; i++)
        if (!list_push(s, knots->item[i], error))
            return false;
    numbers_sort(s);
    return true;
}

bool solution_integral(const Solver *solver, const Moment *moment, double from, double to, double *integral,
                       Error *error)
{
    Rule rule;
    rule_gauss(&rule, INTEGRAL_NODES);
    Numbers outline = {0};
    bool ok = solution_outline(solver, moment, &outline, error);
    *integral = 0;
    for (size_t i = 0; ok && i + 1 < outline.count;) {
        double s[BLOCK], u[BLOCK] = {0}, width[BLOCK / INTEGRAL_NODES];
        size_t parts = 0;
        for (; parts < BLOCK / INTEGRAL_NODES && i + 1 < outline.count; i++) {
            double start = larger(from, outline.item[i]);
            width[parts] = smaller(to, outline.item[i + 1]) - start;
            for (size_t k = 0; k < INTEGRAL_NODES; k++)
                s[parts * INTEGRAL_NODES + k] = start + width[parts] * rule.node[k];
            parts += width[parts] > 0;
        }
        ok = solution_values(solver, moment, s, parts * INTEGRAL_NODES, false, u, error);
        for (size_t k = 0; k < parts; k++)
            *integral += width[k] * dot(rule.weight, u + k * INTEGRAL_NODES, INTEGRAL_NODES);
    }
    free(outline.item);
    return ok;
}

static bool error_at(const Solver *solver, const Moment *moment, const Function *truth, Numbers *points,
                     double *worst, Error *error)
{
    points->count = 0;
    if (!solver->scheme->nodes(solver, moment, true, points, error))
        return false;
    const double *node = points->item;
    size_t total = 2 * points->count - 1;
    for (size_t start = 0; start < total; start += BLOCK) {
        size_t count = size_min(BLOCK, total - start);
        double s[BLOCK], u[BLOCK], expected[BLOCK], largest = *worst;
        for (size_t i = 0; i < count; i++)
            s[i] = (node[(start + i) / 2] + node[(start + i + 1) / 2]) / 2;
        if (!evaluate(solver, moment, s, count, false, u, error) ||
            !function_along(truth, ALONG_S, s, count, moment->t, expected, error))
            return false;
        for (size_t i = 0; i < count; i++)
            largest = larger(largest, fabs(u[i] - expected[i]));
        *worst = largest;
    }
    return true;
}

bool solution_error(const Solver *solver, const Moment *moment, const Function *truth, Numbers *scratch,
                    double *worst, Error *error)
{
    Moment middle = {moment->before, moment->after, (moment->before->t + moment->t) / 2, moment->species};
    return (solver->problem->steady || error_at(solver, &middle, truth, scratch, worst, error)) &&
           error_at(solver, moment, truth, scratch, worst, error);
}
