#include "schemes/adaptive/slab/trial.h"

#include "schemes/adaptive/equation/posedness.h"

#include "schemes/adaptive/equation/sampling/sampling.h"
#include "schemes/adaptive/slab/transfer.h"

#include <stdlib.h>
#include <string.h>

enum { STEADY_ITERATIONS = 3 };

/* A steady problem's matrix may be singular, so it is damped by this fraction of the slowest rate. */
static const double STEADY_DAMPING = 1e-13;

/* The guess is that u keeps its values at the nodes. The solve gives the change, which has less rounding than
 * u. */
static void guess(const Slab *slab, Field field, bool periodic, Stages *state)
{
    const Order *order = &slab->method->order[field];
    for (size_t i = 0; i <= slab->cells; i++)
        for (size_t k = 0; k < slab->species; k++) {
            Stages *own = &state[i * slab->species + k];
            Side side = i == slab->cells && !periodic ? RIGHT : LEFT;
            const double *u = slab->cell[i < slab->cells ? i : periodic ? 0 : i - 1].u[k][field];
            double trace = 0;
            for (size_t j = 0; j < order->n; j++)
                trace += order->edge[side][j] * (u[j] - u[0]);
            for (size_t stage = 0; stage <= order->stages; stage++) {
                memcpy(own->u[stage], u, sizeof own->u[stage]);
                own->trace[stage] = u[0] + trace;
            }
        }
}

/* Sets u at the start of the slab where no earlier one has given it. */
static void extend_back(const Trial *trial, const Slab *slab, Field field, bool steady)
{
    const Order *order = &slab->method->order[field];
    Stages *state = trial->field[field].item;
    for (size_t k = 0; k < slab->cells * slab->species; k++) {
        if (!steady && !cell_is_newborn(&slab->cell[k / slab->species]) && !trial->flows.item[k].forgets)
            continue;
        for (size_t j = 0; j < order->n; j++) {
            state[k].u[0][j] = state[k].u[1][j];
            for (size_t stage = 2; stage <= order->stages; stage++)
                state[k].u[0][j] += order->from_stages[stage] * (state[k].u[stage][j] - state[k].u[1][j]);
        }
    }
}

/* Where CHECK came with an overweight, its distance from MAIN at the start is one in the mass. That in u is
 * about what it is at the first stage. */
static void lighten_start(const Trial *trial, const Slab *slab)
{
    const Order *order = slab->method->order;
    const Samples *samples = &trial->samples;
    for (size_t k = 0; k < slab->cells * slab->species; k++) {
        size_t species = k % slab->species, first = k / slab->species * order[CHECK].n;
        Stages *check = &trial->field[CHECK].item[k];
        for (size_t j = 0; samples->equation->storing >> species & 1 && j < order[CHECK].n; j++) {
            double start = main_at_node(&order[MAIN], &order[CHECK], trial->field[MAIN].item[k].u[0], j),
                   most = 2 * fabs(check->u[1][j] - samples->of[1][species].u[first + j]);
            check->u[0][j] = clamp(check->u[0][j], start - most, start + most);
        }
    }
}

double trial_slowest_rate(const Trial *trial, const Slab *slab, double length)
{
    double slowest = INFINITY;
    for (size_t k = 0; k < slab->cells * slab->species; k++) {
        const CellFlow *flow = &trial->flows.item[k];
        double rate = flow->decay + largest_in(flow->speed, slab->method->order[MAIN].n) / length +
                      largest_in(flow->diffusivity, 2) / (length * length);
        slowest = rate > 0 && !(trial->samples.equation->lumped >> k % slab->species & 1)
                      ? smaller(slowest, rate)
                      : slowest;
    }
    return isfinite(slowest) ? slowest : 1;
}

/* CHECK's guess is MAIN at its own nodes. */
static void interpolate_main(const Slab *slab, const Stages *main, Stages *state)
{
    for (size_t k = 0; k < (slab->cells + 1) * slab->species; k++)
        ISA_SELECT(slab->method->isa, transfer_kernels)->lower(slab->method, &main[k], &state[k]);
}

static bool sample(Trial *trial, const Task *task, Field field, Error *error)
{
    system_level(task->equation, &task->slab, trial->field[field].item);
    return samples_take(&trial->samples, task->equation, &task->slab, &task->slab.method->order[field],
                        &task->tolerances->extent, trial->field[field].item, error);
}

/* The errors that seeds allow are too uneven for the iteration. */
static Request request_for(const Trial *trial, const Task *task, Use use)
{
    const Problem *problem = task->equation->problem;
    return (Request){.tolerances = task->tolerances,
                     .use = use,
                     .damping = problem->steady ? STEADY_DAMPING * trial_slowest_rate(trial, &task->slab,
                                                                                      problem_length(problem))
                                                : 0,
                     .exact = trial->growth.seeded != 0};
}

/* A steady problem's solution is refined, since its matrix is damped. */
static bool solve_linear(Trial *trial, const Task *task, Field field, Error *error)
{
    const Equation *equation = task->equation;
    Request request = request_for(trial, task, field == MAIN ? FOR_ANSWER : FOR_ESTIMATE);
    int iterations = equation->problem->steady && !equation->nonlinear ? STEADY_ITERATIONS : 1;
    for (int iteration = 0; iteration < iterations; iteration++) {
        if (((iteration == 0 || equation->coupled) && !sample(trial, task, field, error)) ||
            !system_solve(&trial->system, &trial->samples, trial->field[field].item, &request, error))
            return false;
        system_add(&trial->system, FOR_RESIDUAL, 1, trial->field[field].item);
    }
    return true;
}

/* What the last refinement of a steady problem did is about what it left. */
static void measure_refinement(Trial *trial, const Slab *slab)
{
    size_t n = slab->method->order[MAIN].n;
    for (size_t k = 0; k < slab->cells * slab->species; k++) {
        const Lanes *change = system_changes(&trial->system, 0, k);
        double *left = &trial->newton.left[k % slab->species];
        for (size_t j = 0; j < n; j++)
            *left = isnan(change[j][0]) ? INFINITY : larger(*left, fabs(change[j][0] + change[n + RIGHT][0]));
    }
}

static bool solve_main(Trial *trial, const Task *task, Error *error)
{
    const Equation *equation = task->equation;
    Stages *state = trial->field[MAIN].item;
    if (equation->problem->steady &&
        (!sample(trial, task, MAIN, error) || !review_flow(&trial->samples, trial->flows.item, error)))
        return false;
    /* From data that are ill-posed, no step might ever be accepted. */
    if (equation->carried && !trial->samples.equation &&
        (!sample(trial, task, MAIN, error) || !posedness_check(&trial->samples, error)))
        return false;
    trial->newton = (Newton){.converged = true, .iterations = 1, .room = trial->newton.room};
    if (equation->nonlinear || task->slab.groups
            ? !newton_solve(&trial->newton, task, &trial->samples, &trial->system,
                            request_for(trial, task, FOR_NEWTON), state, error)
            : !solve_linear(trial, task, MAIN, error))
        return false;
    if (equation->problem->steady && !equation->nonlinear)
        measure_refinement(trial, &task->slab);
    if (equation->coupled && trial->newton.converged && !sample(trial, task, MAIN, error))
        return false;
    if (!review_flow(&trial->samples, trial->flows.item, error))
        return false;
    extend_back(trial, &task->slab, MAIN, equation->problem->steady);
    trial->growth = growth_in(&trial->samples);
    return true;
}

/* Linearised on a fixed mesh, the equation cannot move a switch in its terms. So CHECK has displacements of
 * its own. Not so with a storage, since a jump in that would lose what it holds when they are taken out
 * again. */
static bool follows_markers(const Task *task)
{
    const Slab *slab = &task->slab;
    bool follows = false;
    for (size_t k = 0; !task->equation->storing && k < slab->groups; k++)
        follows |= slab->group[k].marked && !slab->cell[slab->group[k].vertex[LEFT]].marker.tip;
    return follows;
}

/* CHECK keeps to the mesh that MAIN has found. It smooths the functions more, so that what that does shows
 * too. */
static bool solve_check(Trial *trial, Task task, Error *error)
{
    trial->coarser = *task.tolerances;
    trial->coarser.extent.noise *= 2;

    trial->coarser.extent.checking = true;
    task.tolerances = &trial->coarser;
    bool follows = follows_markers(&task);
    task.slab.groups = follows ? task.slab.groups : 0;
    Request request = request_for(trial, &task, FOR_ESTIMATE);
    if (task.equation->nonlinear || system_may_iterate(task.equation->problem, &task.slab, &request))
        interpolate_main(&task.slab, trial->field[MAIN].item, trial->field[CHECK].item);
    if (!solve_linear(trial, &task, CHECK, error))
        return false;
    if (follows)
        system_hold_mesh(&trial->system, &trial->samples, FOR_RESIDUAL, trial->field[CHECK].item);
    extend_back(trial, &task.slab, CHECK, task.equation->problem->steady);
    if (task.equation->storing && task.equation->nonlinear)
        lighten_start(trial, &task.slab);
    memset(trial->field[SHARED].item, 0, (task.slab.cells + 1) * task.slab.species * sizeof(Stages));
    system_add(&trial->system, FOR_SHARED, 1, trial->field[SHARED].item);
    if (follows && !task.equation->problem->steady)
        system_hold_mesh(&trial->system, &trial->samples, FOR_SHARED, trial->field[SHARED].item);
    return true;
}

bool trial_solve(Trial *trial, const Task *task, Field field, Error *error)
{
    size_t count = (task->slab.cells + 1) * task->slab.species;
    if (!list_reserve(&trial->field[field], count, error) ||
        !list_reserve(&trial->field[SHARED], count, error) || !list_reserve(&trial->flows, count, error))
        return false;
    guess(&task->slab, field, task->equation->problem->periodic, trial->field[field].item);
    return field == MAIN ? solve_main(trial, task, error)
                         : solve_check(trial, *task, error) &&
                               (!task->equation->problem->steady || sample(trial, task, MAIN, error));
}

void trial_free(Trial *trial)
{
    for (Field field = MAIN; field < FIELDS; field++)
        free(trial->field[field].item);
    free(trial->flows.item);
    free(trial->newton.room.item);
    samples_free(&trial->samples);
    system_free(&trial->system);
}
