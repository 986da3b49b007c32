#include "schemes/adaptive/control/direct.h"

#include "schemes/adaptive/control/control.h"
#include "schemes/adaptive/control/work.h"
#include "schemes/adaptive/equation/prepare.h"
#include "schemes/adaptive/equation/tips.h"
#include "schemes/adaptive/remesh/amounts.h"

#include <stdlib.h>
#include <string.h>

/* A pass of more cell solves than this is long, and no more than so many long ones are made. */
enum { LONG_WORK = 1000000, MOST_LONG_PASSES = 3 };

/* The first local tolerance as a fraction of tol, and the range that it is kept in. */
static const double FIRST_SHARE = 0.2, TIGHTEST = 1e-13, LOOSEST = 0.03;
/* A steady problem that fails even at this local tolerance has no solution to give. */
static const double LOOSEST_STEADY = 1e-4;
/* Below this, a pass that does not lower the estimate is taken to have met rounding. */
static const double NEAR_ROUNDING = 1e-10;
/* Two local tolerances in this ratio are not worth telling apart. */
static const double CLOSE_ENOUGH = 4;
/* The guess at a species that has no data of its own, as a fraction of the largest other. */
static const double OTHERS_SHARE = 0.01;
/* How many times tighter the first pass over a nonlinear system may be. */
static const double MOST_CAUTION = 16;
/* What the smoothing hides from CHECK is counted this many times. */
static const double MARGIN = 1.2;
/* A pass whose estimate does not hold counts as missing the tolerance by at least this factor. */
static const double VOID_EXCESS = 400;
/* u is clear of the smoothing if it is this many times higher. */
static const double CLEARANCE = 3;

/* The estimate as it was computed, whether or not it holds. */
static Accuracy accuracy_of(const Pass *pass, size_t species, const Totals *known, double tol)
{
    const History *history = &pass->accepted.history;
    Accuracy accuracy = accuracy_start(larger(pass->accepted.totals[species].largest, known->largest),
                                       larger(pass->accepted.totals[species].mean, known->mean));

    double weight = 1;
    for (size_t k = 0; k < pass->mesh.cells.species; k++)
        if (isfinite(pass->accepted.totals[k].validity.hidden))
            weight = larger(weight, MARGIN * pass->accepted.totals[k].validity.hidden / ROUGH);
    for (size_t j = 0; j < history->slabs.count; j++) {
        SlabError slab = history->errors.item[j * pass->mesh.cells.species + species];
        accuracy_add(&accuracy, (Interval){history->times.item[j], history->times.item[j + 1]},
                     weight * slab.error, slab.size, tol);
    }
    TipError tip = pass->accepted.totals[species].tip;
    if (tip.error > tol * accuracy.largest)
        accuracy.tip = tip;
    else if (tip.length > 0)
        accuracy_add(&accuracy, (Interval){0, pass->plan->equation.problem->T}, tip.error, accuracy.largest,
                     tol);
    return accuracy;
}

/* The error of one species passes to the others, so either all have an estimate or none. */
static bool has_estimate(const Pass *pass, double tol)
{
    for (size_t k = 0; k < pass->mesh.cells.species; k++) {
        const Totals *totals = &pass->accepted.totals[k];
        Accuracy accuracy = accuracy_of(pass, k, totals, tol);
        if (isinf(totals->validity.hidden) ||
            !(accuracy.met || validity_holds(&totals->validity, accuracy.estimate)))
            return false;
    }
    return true;
}

/* The largest of the estimate over what the tolerance allows. */
static double excess_of(const Pass *pass, double tol)
{
    double excess = has_estimate(pass, tol) ? 0 : VOID_EXCESS;
    for (size_t k = 0; k < pass->mesh.cells.species; k++)
        excess = larger(excess, accuracy_of(pass, k, &pass->accepted.totals[k], tol).relative / tol);
    return excess;
}

/* The same for the rounding alone. */
static double rounding_of(const Pass *pass, double tol)
{
    double excess = 0;
    for (size_t k = 0; k < pass->accepted.history.errors.count; k++) {
        SlabError slab = pass->accepted.history.errors.item[k];
        excess = larger(
            excess, slab.rounding /
                        (larger(slab.size, pass->accepted.totals[k % pass->mesh.cells.species].mean) * tol +
                         NO_ERROR));
    }
    return excess;
}

/* A looser start saves next to nothing: the errors that it lets in become features, which must then be
 * followed. Species that react with each other start tighter, as a second pass would be dear. A species that
 * only the others make is first measured against those. */
static Attempt first_attempt(const Direct *direct)
{
    const Equation *equation = &direct->plan.equation;
    double tol = direct->settings.tol;
    Attempt attempt = {
        .relative = larger(TIGHTEST, FIRST_SHARE * smaller(tol, 1e-3 * pow(tol, 0.25))),
        .pruning = {direct->settings.keep, direct->settings.wanted, direct->settings.wanted_count, {0}}};
    if (equation->nonlinear && !equation->one_way)
        attempt.relative =
            larger(TIGHTEST, attempt.relative /
                                 smaller(MOST_CAUTION, pow((double)equation->problem->species_count, 2)));
    double largest = 0;
    for (size_t k = 0; k < equation->problem->species_count; k++) {
        attempt.means[k] =
            equation->problem->steady ? 0 : larger(equation->guessed_mean[k], equation->survey[k].phi.mean);
        largest = larger(largest, attempt.means[k]);
    }
    for (size_t k = 0; k < equation->problem->species_count; k++)
        attempt.means[k] = attempt.means[k] > 0 ? attempt.means[k] : OTHERS_SHARE * largest;
    return attempt;
}

/* Frees what the attempt has made, and leaves it ready to be made again. */
static void attempt_clear(Attempt *attempt)
{
    pass_free(&attempt->pass);
    free(attempt->pruning.answers.item);
    attempt->pruning.answers = (Numbers){0};
}

static bool attempt_start(Attempt *attempt, const Direct *direct, Error *error)
{
    bool ok = pass_start(&attempt->pass, &direct->plan, attempt->relative, attempt->means, error);
    attempt->pass.accepted.history.checked = direct->settings.checked;
    return ok;
}

static bool attempt_step(Attempt *attempt, const Direct *direct, Error *error)
{
    if (!pass_step(&attempt->pass, error))
        return false;
    if (direct->settings.most_work && attempt->pass.budget.spent > direct->settings.most_work)
        return error_set(error, "the tighter run takes too long");
    work_limit_extend(&attempt->pass);
    return pruning_apply(&attempt->pruning, &attempt->pass.accepted.history, &direct->plan.method, error);
}

static bool attempt_run(Attempt *attempt, const Direct *direct, Error *error)
{
    const Observer *observer = &direct->settings.observer;
    const Numbers *times = &attempt->pass.accepted.history.times;
    bool ok = attempt_start(attempt, direct, error);
    while (ok && !attempt->pass.accepted.finished) {
        ok = attempt_step(attempt, direct, error);
        if (ok && observer->tell)
            observer->tell(observer->context,
                           times->item[times->count - 1] / direct->plan.equation.problem->T);
    }
    return ok;
}

/* After a pass that missed: takes its means in place of guesses that were too high, and tightens the rest of
 * the way. */
static void tighten(Attempt *attempt, const Pass *pass, double excess, bool first)
{
    double overguess = 1;
    for (size_t k = 0; k < pass->mesh.cells.species; k++) {
        if (pass->accepted.totals[k].mean > 0)
            overguess = larger(overguess, attempt->means[k] / pass->accepted.totals[k].mean);
        attempt->means[k] =
            smaller(attempt->means[k] > 0 ? attempt->means[k] : INFINITY, pass->accepted.totals[k].mean);
    }
    attempt->relative =
        larger(TIGHTEST, attempt->relative * clamp(0.4 * overguess / excess, 1e-4, first ? 1 : 0.1));
}

/* The local tolerance at which the smoothing would stay clear of u, where that leaves the pass without an
 * estimate. It is infinite if there is no such need, or if the errors hide how low u goes. */
static double clear_of_poles(const Pass *pass)
{
    double relative = INFINITY;
    for (size_t k = 0; k < pass->mesh.cells.species; k++) {
        const Totals *totals = &pass->accepted.totals[k];
        if (isinf(totals->validity.hidden) && totals->validity.range.from > 0)
            relative = smaller(relative, totals->validity.range.from / (CLEARANCE * totals->largest));
    }
    return relative;
}

/* Leaves the best finished pass in `direct`. Once a pass has given up, the local tolerance is
 * bisected between that pass's and the tightest that finished. */
static bool find_best_pass(Direct *direct, Attempt next, size_t most_passes, Error *error)
{
    const Pass *best = &direct->best.pass;
    double tol = direct->settings.tol, best_excess = INFINITY, too_tight = 0, finished = INFINITY;
    double loosest = direct->plan.equation.problem->steady ? LOOSEST_STEADY : LOOSEST;
    size_t long_passes = 0;
    while (direct->passes < most_passes && long_passes < MOST_LONG_PASSES &&
           too_tight < finished / CLOSE_ENOUGH) {
        direct->passes++;
        Attempt attempt = next;
        const Pass *pass = &attempt.pass;
        bool ok = attempt_run(&attempt, direct, error),
             exhausted = pass->budget.exhausted ||
                         (pass->budget.stuck && best->accepted.finished && has_estimate(best, tol));
        long_passes += pass->budget.spent > LONG_WORK;
        direct->gave_up = !ok && exhausted;
        if (!ok) {
            attempt_clear(&attempt);
            direct->exhausted |= exhausted;
            if (!exhausted || attempt.relative >= loosest)
                return exhausted && best->accepted.finished;
            too_tight = attempt.relative;
            next.relative = best->accepted.finished
                                ? sqrt(too_tight * finished)
                                : smaller(loosest, pow(30, (double)direct->passes) * too_tight);
            continue;
        }
        double excess = excess_of(pass, tol);
        /* Any estimate is better than none, and of two passes without one the tighter is the better. */
        bool holds = has_estimate(pass, tol),
             better = !best->accepted.finished ||
                      (has_estimate(best, tol) ? holds && excess < best_excess
                                               : holds || attempt.relative < direct->best.relative);
        bool last = !(excess > 1) || rounding_of(pass, tol) > larger(1, excess / 2) ||
                    (holds && excess > 0.8 * best_excess && attempt.relative < NEAR_ROUNDING) ||
                    (attempt.relative <= TIGHTEST && direct->passes > 1);
        tighten(&next, pass, excess, direct->passes == 1);
        double clear = clear_of_poles(pass);
        last |= clear < TIGHTEST;
        next.relative = isfinite(clear) ? smaller(clear, attempt.relative / CLOSE_ENOUGH) : next.relative;
        next.relative = larger(TIGHTEST, next.relative);
        finished = attempt.relative;
        attempt_clear(better ? &direct->best : &attempt);
        if (better) {
            direct->best = attempt;
            best_excess = excess;
        }
        if (last)
            break;
        next.relative = next.relative < CLOSE_ENOUGH * too_tight ? sqrt(too_tight * finished) : next.relative;
    }
    return best->accepted.finished;
}

/* Hooks must see each slab as it is made, and only those of the last pass. So the passes are rehearsed
 * without them, and what goes wrong there is left for the real march to meet. */
static bool rehearse(Direct *direct, Attempt first, size_t most_passes, Error *error)
{
    Pruning pruning = first.pruning;
    first.pruning = (Pruning){.keep = KEEP_WANTED};
    direct->best = first;
    if (find_best_pass(direct, first, most_passes, error))
        memcpy(direct->rehearsed, direct->best.pass.accepted.totals, sizeof direct->rehearsed);
    attempt_clear(&direct->best);
    direct->best.pruning = pruning;
    return attempt_start(&direct->best, direct, error);
}

static bool make_plan(Plan *plan, const Problem *problem, const Survey *survey, Error *error)
{
    equation_free(&plan->equation);
    if (!equation_prepare(&plan->equation, problem, survey, error) ||
        !tips_find(&plan->equation, plan->tol, error) ||
        !schedule_events(&plan->equation, &plan->events, error))
        return false;
    plan->work_limit = work_limit_base(plan);
    return true;
}

bool direct_plan(Direct *direct, const Problem *problem, const Survey *survey, const Settings *settings,
                 Error *error)
{
    direct->settings = *settings;
    direct->plan.tol = settings->tol;
    direct->plan.soonest = amounts_soonest(problem, settings);
    method_init(&direct->plan.method, settings->tol, problem->steady);
    return make_plan(&direct->plan, problem, survey, error);
}

bool direct_solve(Direct *direct, size_t most_passes, Error *error)
{
    bool steered = direct->settings.steered && !direct->plan.equation.problem->steady;
    return (steered ? rehearse : find_best_pass)(direct, first_attempt(direct), most_passes, error);
}

bool direct_step(Direct *direct, Error *error)
{
    return direct->broken ? error_set(error, "the run has failed")
                          : attempt_step(&direct->best, direct, error);
}

bool direct_revise(Direct *direct, Error *error)
{
    Plan *plan = &direct->plan;
    if (direct->best.pass.accepted.finished)
        return true;
    memset(direct->rehearsed, 0, sizeof direct->rehearsed);
    /* No slab can be made again now, so they are kept for as long as they fit. */
    direct->revised = true;
    if (direct->best.pruning.keep == KEEP_WANTED)
        direct->best.pruning.keep = KEEP_MOST;
    /* Until the new plan is taken up, the mesh points into the old one, so a failure must end the march. */
    direct->broken = !make_plan(plan, plan->equation.problem, plan->equation.survey, error) ||
                     !pass_revise(&direct->best.pass, error);
    return !direct->broken;
}

const StoredSlab *direct_slab(const Direct *direct, size_t j)
{
    const History *first = &direct->best.pass.accepted.history,
                  *second = &direct->again.pass.accepted.history;
    return first->slabs.item[j].u                               ? &first->slabs.item[j]
           : j < second->slabs.count && second->slabs.item[j].u ? &second->slabs.item[j]
                                                                : NULL;
}

/* Whether the newest slab of the second history is the one that the first has. Its errors depend on every
 * digit of u. */
static bool is_reproduced(const History *first, const History *second)
{
    size_t count = second->slabs.count, species = second->slabs.item[0].species;
    bool same = first->times.item[count] == second->times.item[count];
    for (size_t k = (count - 1) * species; k < count * species; k++)
        same &= first->errors.item[k].error == second->errors.item[k].error &&
                first->errors.item[k].size == second->errors.item[k].size;
    return same;
}

bool direct_recall(Direct *direct, size_t j, bool passing, Error *error)
{
    Attempt *again = &direct->again;
    const History *first = &direct->best.pass.accepted.history, *second = &again->pass.accepted.history;
    bool ok = true, same = !direct->revised;
    if (same && (!second->slabs.count || j < second->slabs.count)) {
        if (second->slabs.count && again->pruning.keep == KEEP_MOST)
            return error_set(
                error,
                "the time step at t = %.10g was not stored, since the steps pass the limit of %d MB; "
                "give the points or times as options of the solve",
                first->times.item[j + 1], MOST_BYTES >> 20);
        again->pruning.keep = passing && !second->slabs.count ? KEEP_WANTED : KEEP_MOST;
        again->relative = direct->best.relative;
        memcpy(again->means, direct->best.means, sizeof again->means);
        attempt_clear(again);
        ok = attempt_start(again, direct, error);
    }
    while (ok && same && second->slabs.count <= j) {
        ok = attempt_step(again, direct, error);
        same = !ok || is_reproduced(first, second);
    }
    if (ok && same)
        return true;
    attempt_clear(again);
    return ok &&
           error_set(error,
                     "the time step at t = %.10g was not stored, and the problem's functions have changed "
                     "since; solve with keep = true (--keep)",
                     first->times.item[j + 1]);
}

/* A run that a hook has stopped is measured as the whole one would have been. */
Accuracy direct_accuracy(const Direct *direct, size_t species)
{
    const Pass *pass = &direct->best.pass;
    Accuracy accuracy =
        accuracy_of(pass, species,
                    pass->accepted.finished ? &pass->accepted.totals[species] : &direct->rehearsed[species],
                    direct->settings.tol);
    return has_estimate(pass, direct->settings.tol) ? accuracy : accuracy_unknown(&accuracy);
}

Work direct_work(const Direct *direct)
{
    const Pass *pass = &direct->best.pass;
    const Order *order = &direct->plan.method.order[MAIN];
    size_t slabs = pass->accepted.history.slabs.count;
    Work work = {.exhausted = direct->exhausted,
                 .slabs = slabs,
                 .cell_solves = pass->budget.spent,
                 .passes = direct->passes,
                 .degree = order->n - 1,
                 .stages = order->stages,
                 .mean_cells =
                     slabs ? (double)pass->accepted.history.cells / (double)(slabs * pass->mesh.cells.species)
                           : 0};
    memcpy(work.rejected, pass->rejections.count, sizeof work.rejected);
    return work;
}

void direct_free(Direct *direct)
{
    attempt_clear(&direct->best);
    attempt_clear(&direct->again);
    equation_free(&direct->plan.equation);
    free(direct->plan.events.item);
}
