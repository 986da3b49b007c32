#include "problem/boundary.h"

#include "problem/nonlinear/medium.h"

enum { SCAN_SAMPLES = 32768, TIMES = 512 };

/* Past this, errors in the data of one part in 1e13 would outgrow the solution. */
static const double MOST_GAIN = 30;

typedef struct {
    const Problem *problem;
    const Species *species;
    EndSurvey *end;
    Side side;
} Condition;

static const char *name_of(const Condition *condition)
{
    return condition->species->end[condition->side].name;
}

/* p and q, each over its largest size. */
static bool scaled_pair(const Condition *condition, double t, double *pair, Error *error)
{
    for (int part = PART_P; part <= PART_Q; part++) {
        if (!function_at(&condition->species->end[condition->side].part[part], 0, t, &pair[part], error))
            return false;
        pair[part] /= larger(features_size(&condition->end->part[part]), 1e-300);
    }
    return true;
}

static bool refuse_empty(const Condition *condition, double t, Error *error)
{
    return error_set(error,
                     "%s: the coefficients u and u_s are both 0 at t = %.6g, so there is no condition "
                     "and the problem is ill-posed",
                     name_of(condition), t);
}

/* A coefficient changes sign between the two times. That is harmless if it jumps, or if it is p alone. */
static bool check_crossing(const Condition *condition, int part, double early, double late, Error *error)
{
    double first[2], pair[2];
    if (!scaled_pair(condition, early, first, error))
        return false;
    for (int pass = 0; pass < 60; pass++) {
        double middle = (early + late) / 2;
        if (!scaled_pair(condition, middle, pair, error))
            return false;
        *(pair[part] * first[part] > 0 ? &early : &late) = middle;
    }
    if (fabs(pair[part]) > 1e-9)
        return true;
    if (fabs(pair[1 - part]) < 1e-9)
        return refuse_empty(condition, late, error);
    return part == PART_P ||
           error_set(error,
                     "%s: the coefficient u_s passes through 0 at t = %.6g. On one side of that time u "
                     "grows at an unbounded rate, so the problem is ill-posed",
                     name_of(condition), late);
}

/* Where the outward derivative is k u with k > 0, a mode at the boundary grows at the rate (eps k^2 - a k) /
 * c. */
static bool add_sample(const Condition *condition, double t, Error *error)
{
    const Problem *problem = condition->problem;
    EndSurvey *end = condition->end;
    Side side = condition->side;
    double value[PARTS];
    Medium medium;
    if (!end_parts(&condition->species->end[side], t, value, error) ||
        !medium_at(problem, condition->species, problem_inside(problem, side), t, NULL, &medium, error))
        return false;
    if (value[PART_Q] != 0) {
        double k = -outward(side) * value[PART_P] / value[PART_Q],
               rate = medium.diffusion * k - outward(side) * medium.velocity;
        if (k > 0 && rate > 1e-12 * fabs(medium.velocity) && !problem->steady && medium.capacity > 0)
            end->gain += k * rate / medium.capacity * problem->T / TIMES;
    } else if (value[PART_P] == 0) {
        return refuse_empty(condition, t, error);
    } else {
        end->size = larger(end->size, fabs(value[PART_G] / value[PART_P]));
    }
    return true;
}

static bool check_posed(const Condition *condition, Error *error)
{
    const EndSurvey *end = condition->end;
    Side side = condition->side;
    double before[2] = {0}, pair[2], step = condition->problem->T / TIMES;
    for (int j = 1; j <= TIMES; j++) {
        double t = (j - 0.5) * step;
        if (!add_sample(condition, t, error) || !scaled_pair(condition, t, pair, error))
            return false;
        for (int part = PART_P; part <= PART_Q; part++) {
            if (pair[part] * before[part] < 0 && !check_crossing(condition, part, t - step, t, error))
                return false;
            before[part] = pair[part];
        }
    }
    return end->gain <= MOST_GAIN ||
           error_set(
               error,
               "%s: with these signs the condition feeds u back into the domain, and any error grows by "
               "exp(%.3g) before T: the problem is ill-posed in practice. On the %s, the coefficients u "
               "and u_s should have %s",
               name_of(condition), end->gain, side == LEFT ? "left" : "right",
               side == LEFT ? "opposite signs" : "the same sign");
}

/* Whether a function falls to 0 at the end at least as fast as the distance does, at time t. */
static bool vanishes(const Condition *condition, const Function *function, double t, bool *result,
                     Error *error)
{
    const Problem *problem = condition->problem;
    double end = problem_end(problem, condition->side),
           step = -outward(condition->side) * 1e-6 * problem_length(problem);
    double s[] = {problem_inside(problem, condition->side), end + step}, value[2];
    if (!function_along(function, ALONG_S, s, 2, t, value, error))
        return false;
    *result = fabs(value[0]) <= 10 * fabs(value[1]) * (s[0] - end) / step;
    return true;
}

/* Where diffusion vanishes, the equation takes a condition only while something flows in. */
static bool check_need(const Condition *condition, double t, Error *error)
{
    const Problem *problem = condition->problem;
    const Species *species = condition->species;
    EndSurvey *end = condition->end;
    Side side = condition->side;
    double s[] = {problem_inside(problem, side),
                  problem_end(problem, side) - outward(side) * 1e-3 * problem_length(problem)},
           area[2];
    Medium medium[2];
    bool degenerate;
    if (!vanishes(condition, &species->term[TERM_K], t, &degenerate, error) ||
        !medium_at(problem, species, s[0], t, NULL, &medium[0], error) ||
        !medium_at(problem, species, s[1], t, NULL, &medium[1], error) ||
        !function_along(&problem->area, ALONG_S, s, 2, 0, area, error))
        return false;
    degenerate |= problem->eps == 0;
    if (nonlinear_slot(species->term[TERM_FLUX].full, SLOPE_INPUTS + (size_t)(species - problem->species)))
        degenerate = fabs(medium[0].diffusion) <= 1e-9 * fabs(medium[1].diffusion);
    degenerate |= end->axis;
    end->degenerate &= degenerate;
    bool inflow = -outward(side) * area[0] * medium[0].velocity > 1e-8 * fabs(area[1] * medium[1].velocity);
    bool given = species->end[side].kind != END_FREE;
    bool on_slope = species->end[side].kind == END_ROBIN && !end->dirichlet;
    bool closed = (on_slope || species->end[side].kind == END_FLUX) &&
                  features_size(&end->part[PART_G]) == 0 &&
                  (!on_slope || features_size(&end->part[PART_P]) == 0);
    const char *name = name_of(condition);
    if (end->axis && inflow)
        return error_set(error,
                         "%s: the flow comes out of the axis, where its speed would be infinite. Start the "
                         "domain at a small radius",
                         name);
    if (!given && !degenerate && medium[0].diffusion > 1e-6 * medium[1].diffusion)
        return error_set(
            error,
            "%s: the condition is missing, and there is diffusion at this end. Give u there as a number, or "
            "{ slope = 0 } for an outflow, or { flux = 0 } for a closed end",
            name);
    if (!given && inflow)
        return error_set(error,
                         "%s: the condition is missing, and the flow comes in at this end at t = %.6g. Give "
                         "the value that it brings",
                         name, t);
    if (degenerate && inflow && on_slope)
        return error_set(error,
                         "%s: the flow comes in without diffusion at t = %.6g, so the slope cannot be "
                         "prescribed. Give the value "
                         "that the flow brings",
                         name, t);
    if (given && end->axis && !closed)
        return error_set(error, "%s: this end is the axis, which takes no condition; leave it out", name);
    /* A zero slope at an outflow, or a zero flux where nothing flows, asks for nothing that does not hold
     * anyway. */
    end->ignored |=
        given && degenerate && !inflow &&
        !(closed && (on_slope || end->axis || fabs(medium[0].velocity) <= 1e-8 * fabs(medium[1].velocity)));
    return true;
}

static bool check_needs(const Condition *condition, Error *error)
{
    const Function *term = condition->species->term;
    int times = term[TERM_A].varies[ALONG_T] || term[TERM_V].varies[ALONG_T] || term[TERM_K].varies[ALONG_T]
                    ? TIMES / 8
                    : 1;
    if (!vanishes(condition, &condition->problem->area, 0, &condition->end->axis, error))
        return false;
    condition->end->degenerate = true;
    for (int j = 0; j < times; j++)
        if (!check_need(condition, (j + 0.5) / times * condition->problem->T, error))
            return false;
    return true;
}

bool boundary_survey(EndSurvey *end, const Problem *problem, const Species *species, Side side,
                     const Features *phi, Error *error)
{
    Condition condition = {problem, species, end, side};
    EndKind kind = species->end[side].kind;
    *end = (EndSurvey){.part = {end->part[PART_P], end->part[PART_Q], end->part[PART_G]}};
    for (int part = 0; part < PARTS; part++) {
        double size = part == PART_G ? phi->mean * features_size(&end->part[PART_P]) : 0;
        Scan scan = {&species->end[side].part[part], ALONG_T, 0, 0, problem->T, SCAN_SAMPLES, size};
        if (!features_find(&end->part[part], &scan, error))
            return false;
    }
    const Features *p = &end->part[PART_P], *g = &end->part[PART_G];
    end->dirichlet = kind == END_ROBIN && features_size(&end->part[PART_Q]) == 0;
    if (end->dirichlet && features_size(p) == 0)
        return refuse_empty(&condition, 0, error);
    if (!problem->periodic && !species->lumped && !check_needs(&condition, error))
        return false;
    if (end->dirichlet && !end->ignored && !species->end[side].part[PART_G].full) {
        end->size = features_size(g) / features_size(p);
        end->corner = p->first != 0 ? g->first / p->first - (side == LEFT ? phi->first : phi->last) : 0;
    }
    return kind != END_ROBIN || (end->dirichlet && p->low == p->high) || check_posed(&condition, error);
}

void boundary_free(EndSurvey *end)
{
    for (int part = 0; part < PARTS; part++)
        features_free(&end->part[part]);
}
