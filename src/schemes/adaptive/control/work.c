#include "schemes/adaptive/control/work.h"

/* In solves of a cell. docs/reference/limits.md states these. */
enum { BASE_WORK = 250000, WORK_PER_BREAK = 25000, MOST_WORK = 6000000 };
/* A piece of the data may cost this many solves of the whole mesh, if that is more than a break's work. */
enum { MESHES_PER_PIECE = 100 };
/* No more than the work of this many pieces can be saved up, so a pass that stalls is soon stopped. */
enum { SAVED_PIECES = 10 };

size_t work_limit_base(const Plan *plan)
{
    size_t breaks = plan->events.count + plan->equation.interfaces.count - 4;
    for (size_t k = 0; k < plan->equation.problem->species_count; k++)
        breaks += plan->equation.survey[k].phi.breaks.count;
    return size_min(MOST_WORK, BASE_WORK + WORK_PER_BREAK * breaks);
}

static size_t knots_within(const Features *features, Interval times)
{
    const Numbers *knots = &features->knots;
    return interval_find(knots->item, knots->count, times.to) -
           interval_find(knots->item, knots->count, times.from);
}

/* How many pieces of the data the newest slab has completed. */
static size_t pieces_passed(const Pass *pass, Interval times)
{
    const Equation *equation = &pass->plan->equation;
    size_t pieces = 0;
    for (size_t k = 0; k < equation->coefficients.count; k++)
        pieces += knots_within(&equation->coefficients.item[k].found.along[ALONG_T], times);
    for (size_t k = 0; k < 2 * equation->problem->species_count; k++)
        for (int part = 0; part < PARTS; part++)
            pieces += knots_within(&equation->survey[k / 2].end[k % 2].part[part], times);
    return pieces ? pieces : times.to == pass->step.span.limit;
}

/* Whether the pass can still meet the tolerance. */
static bool is_on_course(const Pass *pass)
{
    for (size_t k = 0; k < pass->mesh.cells.species; k++)
        if (pass->accepted.totals[k].estimate.error >
            pass->plan->tol * larger(pass->accepted.totals[k].largest, pass->tolerances.scale[k].floor))
            return false;
    return true;
}

void work_limit_extend(Pass *pass)
{
    const Numbers *ends = &pass->accepted.history.times;
    Interval times = {ends->item[ends->count - 2], ends->item[ends->count - 1]};
    double each = larger(WORK_PER_BREAK, MESHES_PER_PIECE * (double)pass->mesh.cells.count),
           reward = pass->accepted.lost_at > 0 ? 0 : each * (double)pieces_passed(pass, times);
    if (is_on_course(pass))
        reward += MOST_WORK * interval_width(times) / pass->plan->equation.problem->T;
    pass->budget.earned = (size_t)smaller((double)pass->budget.earned + reward,
                                          (double)pass->budget.spent + SAVED_PIECES * each);
}
