/* Keeps a prescribed boundary value between the levels.
 *
 * The interpolant of y is linear in t, but y at a wall is the data less the singular part, and either can
 * change at once within a step. The solution beside the wall follows it, so what the interpolant misses there
 * is added in the shape of the wall's layer. */
#include "problem/nonlinear/medium.h"
#include "schemes/difference/grid.h"

/* Values that differ by less than this fraction of the data's size differ by rounding. */
static const double ROUNDING = 1e-12;

static double interpolant(const Grid *grid, const Moment *moment, Side side)
{
    double wall = problem_end(grid->solver.problem, side), u;
    grid_evaluate(&grid->solver, moment, &wall, 1, false, &u);
    return u;
}

static bool prescribed(const Grid *grid, const End *end, double t, double *u, Error *error)
{
    double part[PARTS];
    if (!end_parts(end, fronts_snap_time(&grid->fronts, t), part, error))
        return false;
    *u = part[PART_G] / part[PART_P];
    return true;
}

/* The least and the greatest of phi and the wall's own values. */
static Interval data_range(const Grid *grid, const Moment *moment, Side side)
{
    const Features *phi = &grid->solver.survey[moment->species].phi;
    Interval range = {phi->low, phi->high};
    const Level *levels[] = {moment->before, moment->after};
    for (size_t k = 0; k < 2; k++) {
        double u = interpolant(grid, &(Moment){levels[k], levels[k], levels[k]->t, moment->species}, side);
        range = (Interval){smaller(range.from, u), larger(range.to, u)};
    }
    return range;
}

/* u at the wall. A hook may have changed the data since the step was taken. They then no longer give the
 * later level's value, and only the two levels are left to go by. */
static bool wall_value(const Grid *grid, const Moment *moment, Side side, double rounding, double *u,
                       Error *error)
{
    const Level *before = moment->before, *after = moment->after;
    const End *end = &grid->solver.problem->species[moment->species].end[side];
    double last = interpolant(grid, &(Moment){after, after, after->t, moment->species}, side);
    if (!prescribed(grid, end, after->t, u, error))
        return false;
    if (fabs(*u - last) <= rounding)
        return prescribed(grid, end, moment->t, u, error);
    double first = interpolant(grid, &(Moment){before, before, before->t, moment->species}, side);
    *u = first + (last - first) * (moment->t - before->t) / (after->t - before->t);
    return true;
}

/* The fraction of the range of the data by which the scheme errs in time anyway. A smaller miss is left alone
 * off the wall. For tracked it is the bound of the paper's theorem, within which it stays the printed scheme.
 */
static double error_in_time(const Grid *grid)
{
    double M = (double)grid->M;
    return (grid->front_node ? larger(1, log(M)) : 1) / M;
}

/* The w for which exp(-distance / w) solves a backward Euler step from the earlier level. */
static bool layer_width(const Grid *grid, const Moment *moment, Side side, double *width, Error *error)
{
    const Problem *problem = grid->solver.problem;
    Medium medium;
    if (!medium_at(problem, &problem->species[moment->species], problem_inside(problem, side), moment->t,
                   NULL, &medium, error))
        return false;
    double out = outward(side) * medium.velocity, rate = medium.capacity / (moment->t - moment->before->t);
    double root = hypot(out, 2 * sqrt(medium.diffusion * rate));
    *width = out > 0 ? 2 * medium.diffusion / (root + out) : (root - out) / (2 * rate);
    return true;
}

static bool hold_wall(const Grid *grid, const Moment *moment, Side side, const double *s, size_t count,
                      bool slope, double *values, Error *error)
{
    const Problem *problem = grid->solver.problem;
    Interval range = data_range(grid, moment, side);
    double rounding = ROUNDING * larger(fabs(range.from), fabs(range.to)), u, width = 0;
    if (!wall_value(grid, moment, side, rounding, &u, error))
        return false;
    double miss = u - interpolant(grid, moment, side), wall = problem_end(problem, side);
    if (fabs(miss) <= rounding)
        return true;
    if (fabs(miss) > error_in_time(grid) * (range.to - range.from) &&
        !layer_width(grid, moment, side, &width, error))
        return false;
    for (size_t i = 0; width > 0 && i < count; i++) {
        /* The linear factor keeps a wide layer off the other wall. */
        double distance = fabs(s[i] - wall), rest = 1 - distance / problem_length(problem);
        values[i] += miss * exp(-distance / width) *
                     (slope ? outward(side) * (rest / width + 1 / problem_length(problem)) : rest);
    }
    for (size_t i = 0; !slope && i < count; i++)
        if (s[i] == wall)
            values[i] = u;
    return true;
}

bool grid_hold_walls(const Solver *solver, const Moment *moment, const double *s, size_t count, bool slope,
                     double *values, Error *error)
{
    if (moment->t <= moment->before->t || moment->t >= moment->after->t)
        return true;
    for (Side side = LEFT; side <= RIGHT; side++) {
        const EndSurvey *end = &solver->survey[moment->species].end[side];
        bool dependent = solver->problem->species[moment->species].end[side].part[PART_G].full != NULL;
        if (end->dirichlet && !end->ignored && !dependent &&
            !hold_wall((const Grid *)solver, moment, side, s, count, slope, values, error))
            return false;
    }
    return true;
}
