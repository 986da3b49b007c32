#include "schemes/adaptive/slab/newton.h"

#include "schemes/adaptive/equation/capacity.h"

#include "schemes/adaptive/equation/sampling/sampling.h"
#include "schemes/adaptive/equation/switches/limiter.h"
#include "schemes/adaptive/motion/freezing.h"

#include <float.h>

/* A shorter step helps the iteration, except in a newborn fan, which looks the same at any age, or a steady
 * problem.
 */
enum { MOST_ITERATIONS = 12, MOST_SETBACKS = 2, PATIENT_ITERATIONS = 20, STEADY_ITERATIONS = 60 };

/* As fractions of the local tolerance: what the iteration may leave, and the steps that count as rounding if
 * they no longer shrink. */
static const double LEFT_OVER = 0.01, STALLED = 0.3;
/* The next step is taken to be at least this times the square of the last, in sizes of u. */
static const double CURVATURE = 10;
/* After a step of less than this, in sizes of u, the preconditioner is kept. */
static const double KEEPING = 0.1;
/* In sizes of u: the longest step that a patient iteration takes. */
static const double LONGEST = 1.1;
/* A steady iteration whose step is too long is damped as a step in time would be. The damping starts at this
 * multiple of the least, and changes by this factor. */
static const double FIRST_DAMPING = 1e12, DAMPING_FACTOR = 6;

/* The size of one step of the iteration. */
typedef struct {
    double species[MOST_SPECIES];
    double strict, loose; /* in local tolerances, of the widest cells and of the narrowest */
    double relative;      /* in sizes of u */
    double shift;         /* the displacements', as the change in u that they make, in local tolerances */
    size_t cell;
} Correction;

static Correction measure(const Task *task, const Samples *samples, const System *system, const Stages *state)
{
    const Slab *slab = &task->slab;
    size_t n = samples->order->n;
    Correction correction = {.cell = 0};
    for (size_t k = 0; k < slab->species; k++) {
        double size = 0, old_size = task->tolerances->extent.size[k], weighted = 0;
        size_t cell = 0;
        for (size_t i = 0; i < slab->cells; i++) {
            const Lanes *change = system_changes(system, i, k);
            for (size_t stage = 1; stage <= samples->order->stages; stage++) {
                const double *u = state[i * slab->species + k].u[stage];
                double longest = 0, sum = 0;
                for (size_t j = 0; j < n; j++) {
                    double step = change[j][stage - 1] + change[n + RIGHT][stage - 1];
                    longest = larger(longest, fabs(step));
                    sum += step;
                }
                longest = isnan(sum) ? INFINITY : longest;
                cell = longest > correction.species[k] ? i : cell;
                correction.species[k] = larger(correction.species[k], longest);
                double old = largest_in(u, n), beyond_rounding = larger(0, longest - 4 * DBL_EPSILON * old);
                weighted =
                    larger(weighted, larger(longest, beyond_rounding * capacity_ratio(samples, stage, k, i)));
                old_size = larger(old_size, old);
                size = larger(size, larger(old, longest));
            }
        }
        double relative = task->tolerances->relative, floor = task->tolerances->scale[k].floor;
        /* The error that the change of a probe leaves in the others is of second order. */
        if (task->equation->hidden >> k & 1) {
            relative = sqrt(relative);
            floor = larger(floor, size);
            old_size = 0;
        }
        double strict =
            isfinite(weighted) ? weighted / (relative * larger(floor, 1e-3 * size) + 1e-290) : INFINITY;
        correction.cell = strict > correction.strict ? cell : correction.cell;
        correction.strict = larger(correction.strict, strict);
        correction.loose =
            larger(correction.loose, correction.species[k] / (relative * larger(floor, size) + 1e-290));
        correction.relative =
            larger(correction.relative, old_size > 0 ? correction.species[k] / old_size : 0);
    }
    return correction;
}

static void measure_displacements(const Task *task, const Lanes *displacements, Correction *correction)
{
    const Slab *slab = &task->slab;
    size_t stages = slab->method->order[MAIN].stages;
    for (size_t k = 0; k < slab->groups; k++) {
        const Group *group = &slab->group[k];
        double rounding =
                   64 * DBL_EPSILON * largest_in(slab->vertex[group->vertex[LEFT]].track.mean, TRACK_NODES),
               step = (largest_in(displacements[k], stages) - rounding) /
                      (group->width * task->tolerances->relative);
        correction->shift = larger(correction->shift, step);
        /* The cell between the two edges of a narrow band must have its own width right. */
        size_t i = group->vertex[LEFT];
        for (size_t lane = 0; k > 0 && group->marked && group[-1].vertex[LEFT] + 1 == i && lane < stages;
             lane++)
            correction->shift =
                larger(correction->shift, (fabs(displacements[k][lane] - displacements[k - 1][lane]) -
                                           rounding - 64 * DBL_EPSILON * group->width) /
                                              (slab_width(slab, &slab->method->order[MAIN], i - 1, lane + 1) *
                                               task->tolerances->relative));
    }
}

/* With steps that shrink by `rate`, those still to come add up to rate / (1 - rate) times the last. The
 * displacements enter almost linearly, so how fast they shrink says nothing of u. */
static bool has_converged(Newton *newton, const Correction *correction, double last, double unsolved,
                          bool thorough)
{
    double rate = larger(correction->strict / last, CURVATURE * correction->relative),
           to_come = !thorough && last < INFINITY && rate < 0.5 ? rate / (1 - rate) : 1;
    for (size_t k = 0; k < MOST_SPECIES; k++)
        newton->left[k] = to_come * correction->species[k];
    return to_come * larger(correction->strict, correction->shift) + unsolved <= LEFT_OVER ||
           (rate >= 0.5 && larger(correction->loose, correction->shift) <= STALLED);
}

bool newton_solve(Newton *newton, const Task *task, Samples *samples, System *system, Request request,
                  Stages *state, Error *error)
{
    const Slab *slab = &task->slab;
    bool steady = task->equation->problem->steady, patient = steady || slab_has_newborn(slab);
    size_t most = steady ? STEADY_ITERATIONS : patient ? PATIENT_ITERATIONS : MOST_ITERATIONS, setbacks = 0;
    double last = INFINITY, damping = request.damping, extra = 0;
    newton->converged = false;
    for (newton->iterations = 0; !newton->converged && newton->iterations < most;) {
        newton->iterations++;
        request.damping = damping + extra;
        system_level(task->equation, slab, state);
        if (!samples_take(samples, task->equation, slab, &slab->method->order[MAIN],
                          &task->tolerances->extent, state, error) ||
            !system_solve(system, samples, state, &request, error))
            return false;
        Correction correction = measure(task, samples, system, state);
        newton->cell = correction.cell;
        if (steady && !(correction.relative <= LONGEST && correction.strict < INFINITY)) {
            extra = larger(DAMPING_FACTOR * extra, FIRST_DAMPING * damping);
            continue;
        }
        double fraction = patient && correction.strict < INFINITY
                              ? smaller(smaller(1, LONGEST / correction.relative),
                                        freezing_room(slab, system_displacements(system)))
                              : 1;
        bool shortened = fraction < 1, crossed;
        system_add(system, FOR_RESIDUAL, fraction, state);
        if (!limiter_apply(samples, state, &newton->room, &crossed, error))
            return false;
        most = crossed && !steady ? PATIENT_ITERATIONS : most;
        measure_displacements(task, system_displacements(system), &correction);
        setbacks += correction.strict > last && !crossed;
        if (!(correction.strict + correction.shift < INFINITY) ||
            !freezing_displace(slab, system_displacements(system), fraction, task->vertices))
            break;
        newton->converged =
            extra == 0 &&
            has_converged(newton, &correction, last, system->left, task->tolerances->thorough || crossed) &&
            (!crossed || last <= 1 || correction.strict == 0);
        if (!patient &&
            (setbacks > MOST_SETBACKS || (correction.strict > last && correction.relative > LONGEST)))
            break;
        request.exact = !system->iterated;
        request.keep = correction.relative < KEEPING && !crossed;
        last = extra > 0 || shortened ? INFINITY : correction.strict;
        extra = extra > FIRST_DAMPING * damping ? extra / DAMPING_FACTOR : 0;
    }
    return true;
}
