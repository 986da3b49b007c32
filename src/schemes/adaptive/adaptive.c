/* The adaptive scheme as its consumers see it: either a direct march, or a sum of step responses. */
#include "schemes/adaptive/adaptive.h"

#include "schemes/adaptive/control/direct.h"
#include "schemes/adaptive/superposed/balance.h"
#include "schemes/adaptive/superposed/convolve.h"
#include "schemes/adaptive/superposed/outline.h"
#include "schemes/adaptive/superposed/superposed.h"
#include "schemes/adaptive/view.h"

#include <stdlib.h>

enum { MOST_PASSES = 8, BRIEF_PASSES = 2 };

typedef struct {
    View view; /* of the next two */
    Direct direct;
    Superposition *sum;
    bool ended; /* the caller has stepped to the last level */
} Adaptive;

static const Direct *direct_of(const Solver *solver) { return view_of(solver)->direct; }

static const Superposition *sum_of(const Solver *solver) { return view_of(solver)->sum; }

static void adaptive_free(Solver *solver)
{
    superposition_free(((Adaptive *)solver)->sum);
    direct_free(&((Adaptive *)solver)->direct);
    free(solver);
}

/* The largest relative estimate of any species: of the sum, or of the direct march if that is NULL. */
static double worst_relative(const Adaptive *adaptive, const Superposition *sum)
{
    double worst = 0;
    for (size_t k = 0; k < adaptive->view.solver.problem->species_count; k++)
        worst = larger(
            worst, (sum ? superposition_accuracy(sum, k) : direct_accuracy(&adaptive->direct, k)).relative);
    return worst;
}

/* If the sum misses the tolerance, the direct march is tried as well, and the better of the two is kept. */
static bool solve(Adaptive *adaptive, const Settings *settings, Error *error)
{
    Direct *direct = &adaptive->direct;
    if (settings->superposes && !settings->steered)
        adaptive->sum = superposition_create(&direct->plan.equation, settings);
    if (adaptive->sum && (settings->most_work || worst_relative(adaptive, adaptive->sum) <= settings->tol))
        return true;
    if (!direct_solve(direct, settings->brief ? BRIEF_PASSES : MOST_PASSES, error))
        return adaptive->sum && direct->gave_up;
    if (adaptive->sum && worst_relative(adaptive, NULL) <= worst_relative(adaptive, adaptive->sum)) {
        superposition_free(adaptive->sum);
        adaptive->sum = NULL;
    }
    return true;
}

static Solver *create(const Problem *problem, const Survey *survey, const Settings *settings, Error *error)
{
    Adaptive *adaptive = calloc(1, sizeof *adaptive);
    if (!adaptive)
        return (void)error_no_memory(error), NULL;
    adaptive->view = (View){{&adaptive_scheme, problem, survey, 0}, &adaptive->direct, NULL, MAIN};
    if (direct_plan(&adaptive->direct, problem, survey, settings, error) &&
        solve(adaptive, settings, error)) {
        adaptive->view.sum = adaptive->sum;
        return &adaptive->view.solver;
    }
    adaptive_free(&adaptive->view.solver);
    return NULL;
}

bool adaptive_revise(Solver *solver, Error *error)
{
    return direct_revise(&((Adaptive *)solver)->direct, error);
}

Level adaptive_level(const Solver *solver, size_t j)
{
    const Pass *pass = &direct_of(solver)->best.pass;
    const Superposition *sum = sum_of(solver);
    const Numbers *times = sum ? &sum->times : &pass->accepted.history.times;
    return (Level){j, j && j < times->count ? times->item[j] : 0,
                   (sum || pass->accepted.finished) && j + 1 == times->count, NULL};
}

static bool start(Solver *solver, Level *level, Error *error)
{
    (void)error;
    *level = adaptive_level(solver, 0);
    return true;
}

static bool step(Solver *solver, const Level *from, Level *to, Error *error)
{
    Adaptive *adaptive = (Adaptive *)solver;
    if (!adaptive->sum && from->j >= adaptive->direct.best.pass.accepted.history.slabs.count &&
        !direct_step(&adaptive->direct, error))
        return false;
    *to = adaptive_level(solver, from->j + 1);
    adaptive->ended |= to->last;
    return true;
}

static const double *answers_at(const Solver *solver, double t, double s)
{
    return pruning_answers(&direct_of(solver)->best.pruning, solver->problem->species_count, (Wanted){t, s});
}

bool adaptive_holds(const Solver *solver, const Moment *moment, const double *s, size_t count)
{
    if (moment->t <= 0 || sum_of(solver) || direct_slab(direct_of(solver), moment->after->j - 1))
        return true;
    size_t i = 0;
    while (s && i < count && answers_at(solver, moment->t, s[i]))
        i++;
    return s && i == count;
}

bool adaptive_recall(Solver *solver, const Moment *moment, Error *error)
{
    Adaptive *adaptive = (Adaptive *)solver;
    return direct_recall(&adaptive->direct, moment->after->j - 1, !adaptive->ended, error);
}

static void evaluate(const Solver *solver, const Moment *moment, const double *s, size_t count, bool slope,
                     double *values)
{
    if (sum_of(solver)) {
        superposition_evaluate(sum_of(solver), view_of(solver)->field, moment->species, moment->t, s, count,
                               slope, values);
        return;
    }
    const Direct *direct = direct_of(solver);
    const StoredSlab *slab = direct_slab(direct, moment->after->j - 1);
    if (slab) {
        StoredSlab chosen = stored_field(slab, view_of(solver)->field);
        stored_evaluate(&chosen, &direct->plan.method, moment->species, moment->t, s, count, slope, values);
    }
    for (size_t i = 0; !slab && i < count; i++) {
        const double *answers = answers_at(solver, moment->t, s[i]);
        values[i] = answers ? answers[2 * moment->species + slope] : NAN;
    }
}

static bool nodes(const Solver *solver, const Moment *moment, bool layers, Numbers *s, Error *error)
{
    (void)layers; /* the nodes resolve them all */
    const Direct *direct = direct_of(solver);
    if (moment->t > 0 && sum_of(solver))
        return superposition_nodes(sum_of(solver), moment->t, s, error);
    if (moment->t > 0) {
        const StoredSlab *slab = direct_slab(direct, moment->after->j - 1);
        return slab ? stored_nodes(slab, &direct->plan.method, moment->t, s, error)
                    : error_set(error, "the time step at t = %.10g is not stored", moment->t);
    }
    const Numbers *knots = &solver->survey[moment->species].phi.knots;
    const Rule *rule = &direct->plan.method.order[MAIN].space;
    for (size_t i = 0; i + 1 < knots->count; i++)
        for (size_t j = 0; j <= rule->n; j++)
            if (!list_push(
                    s, knots->item[i] + (j ? rule->node[j - 1] : 0) * (knots->item[i + 1] - knots->item[i]),
                    error))
                return false;
    return list_push(s, solver->problem->to, error);
}

const Scheme adaptive_scheme = {"adaptive", create, start, step, evaluate, nodes, adaptive_free, NULL};

bool adaptive_arrivals(const Solver *solver, size_t species, double s, Numbers *times, Error *error)
{
    if (sum_of(solver))
        return superposition_arrivals(sum_of(solver), species, s, times, error);
    const Numbers *ends = &direct_of(solver)->best.pass.accepted.history.times;
    bool ok = true;
    for (size_t j = 0; ok && j < ends->count; j++)
        ok = list_push(times, ends->item[j], error);
    return ok;
}

Work adaptive_work(const Solver *solver)
{
    return sum_of(solver) ? superposition_work(sum_of(solver)) : direct_work(direct_of(solver));
}

Accuracy adaptive_accuracy(const Solver *solver, size_t species)
{
    return sum_of(solver) ? superposition_accuracy(sum_of(solver), species)
                          : direct_accuracy(direct_of(solver), species);
}

double adaptive_estimate(const Solver *solver, const Moment *moment)
{
    const Pass *pass = &direct_of(solver)->best.pass;
    if (moment->t <= 0)
        return 0;
    return sum_of(solver) ? superposition_estimate(sum_of(solver), moment->species, moment->t)
                          : pass->accepted.history.errors
                                .item[(moment->after->j - 1) * pass->mesh.cells.species + moment->species]
                                .error;
}

MassBalance adaptive_balance(const Solver *solver, size_t species)
{
    if (sum_of(solver))
        return superposition_balance(sum_of(solver), species);
    const Pass *pass = &direct_of(solver)->best.pass;
    const Balance *balance = &pass->masses.total[species];
    return (MassBalance){pass->masses.initial[species],
                         balance->gained,
                         balance->in,
                         balance->out,
                         balance->made,
                         balance->lost};
}

static bool sample_solution(void *context, const Row *row, double *values, Error *error)
{
    const AdaptiveSpecies *view = context;
    const Direct *direct = direct_of(view->solver);
    const StoredSlab *slab =
        direct_slab(direct, history_find(&direct->best.pass.accepted.history, row->other));
    if (!slab)
        return error_set(error, "the reference solution passes the limit of %d MB; raise its tol",
                         MOST_BYTES >> 20);
    stored_evaluate(slab, &direct->plan.method, view->species, row->other, row->at, row->count, false,
                    values);
    return true;
}

Function adaptive_as_function(AdaptiveSpecies *view)
{
    return (Function){.sample = sample_solution, .context = view, .varies = {true, true}};
}
