#include "schemes/adaptive/control/schedule.h"

#include <stdlib.h>

/* docs/reference/limits.md states the second. */
enum { MOST_ECHOES = 2000, MOST_DELAYS = 100000 };

static bool add_events(Events *events, const Features *features, Event event, Error *error)
{
    for (size_t i = 0; i < features->breaks.count; i++) {
        event.t = features->breaks.item[i].at;
        if (!list_push(events, event, error))
            return false;
    }
    return true;
}

/* Looks just inside each stretch between two interfaces, at both of its ends. One look will do if the
 * velocity is the same everywhere. */
static bool add_stagnation(const Equation *equation, size_t species, Events *events, Error *error)
{
    const Problem *problem = equation->problem;
    size_t ends =
        equation_velocity_varies(equation, species, ALONG_T) ? 2 * (equation->interfaces.count - 1) : 0;
    Numbers times = {0};
    bool ok = true;
    bool everywhere = !equation_velocity_varies(equation, species, ALONG_S);
    for (size_t k = 0; ok && k < (everywhere ? size_min(1, ends) : ends); k++) {
        double s = problem_beside(problem, equation->interfaces.item[(k + 1) / 2], k % 2 ? LEFT : RIGHT);
        Event event = {.openings = {{k == 0, everywhere || k + 1 == ends},
                                    (everywhere && ends > 2) || (k > 0 && k + 1 < ends),
                                    true}};
        times.count = 0;
        ok = equation_stagnation(equation, species, s, &times, error);
        for (size_t i = 0; ok && i < times.count; i++) {
            event.t = times.item[i];
            ok = list_push(events, event, error);
        }
    }
    free(times.item);
    return ok;
}

static bool add_species(const Equation *equation, size_t k, Events *events, Error *error)
{
    const Species *species = &equation->problem->species[k];
    bool ok = add_stagnation(equation, k, events, error);
    for (Side side = LEFT; side <= RIGHT; side++)
        for (int part = 0; ok && part < PARTS; part++)
            ok = add_events(events, &equation->survey[k].end[side].part[part],
                            (Event){.openings.at_end = {side == LEFT, side == RIGHT}}, error);
    for (size_t i = 0; ok && i < species->source_count; i++)
        ok = list_push(events, ((Event){.t = species->sources[i].t}), error);
    return ok;
}

static bool add_coefficient(const CoefficientSurvey *found, Events *events, Error *error)
{
    bool ok = add_events(events, &found->along[ALONG_T], (Event){.openings.at_interfaces = true}, error);
    for (size_t k = 0; ok && k < found->moving.curves.count; k++) {
        Interval times = curve_times(&found->moving.curves.item[k]);
        ok = list_push(events, ((Event){.t = times.from}), error) &&
             list_push(events, ((Event){.t = times.to}), error);
    }
    return ok;
}

static void merge(Events *events, double T)
{
    Event *event = events->item, *last = event;
    qsort(event, events->count, sizeof *event, compare_numbers);
    for (size_t i = 1; i < events->count; i++) {
        if (event[i].t - last->t > same_break(last->t, T))
            *++last = event[i];
        last->openings.at_end[LEFT] |= event[i].openings.at_end[LEFT];
        last->openings.at_end[RIGHT] |= event[i].openings.at_end[RIGHT];
        last->openings.turns |= event[i].openings.turns;
        last->openings.at_interfaces |= event[i].openings.at_interfaces;
    }
    events->count = (size_t)(last - event) + 1;
}

/* Each break comes back at the multiples of a delay. Those of t = 0 are always there, so no step is longer
 * than the delay. Beyond MOST_ECHOES, the others are left to the error control. */
static bool add_echoes(const Equation *equation, size_t k, Events *events, Error *error)
{
    const Probe *probe = &equation->problem->probes[k];
    double T = equation->problem->T;
    if (T > MOST_DELAYS * probe->delay)
        return error_set(error,
                         "probes: the delay of %s is below T / %d, and no time step can be longer; shorten "
                         "T, or leave the delay out",
                         probe->name, MOST_DELAYS);
    bool ok = add_events(events, &equation->before[k].along[ALONG_T], (Event){.openings.at_interfaces = true},
                         error);
    merge(events, T);
    size_t first = events->count;
    for (size_t round = 1; ok && (double)round * probe->delay < T; round++)
        for (size_t i = 0; ok && i < (events->count < first + MOST_ECHOES ? first : 1); i++) {
            Event echo = {events->item[i].t + (double)round * probe->delay, {.at_interfaces = true}};
            ok = echo.t >= T || list_push(events, echo, error);
        }
    return ok;
}

bool schedule_events(const Equation *equation, Events *events, Error *error)
{
    const Problem *problem = equation->problem;
    double T = problem->T;
    events->count = 0;
    bool ok = list_push(events, ((Event){.openings.at_interfaces = true}), error);
    for (size_t k = 0; ok && !problem->steady && k < problem->species_count; k++)
        ok = add_species(equation, k, events, error);
    for (size_t k = 0; ok && !problem->steady && k < equation->coefficients.count; k++)
        ok = add_coefficient(&equation->coefficients.item[k].found, events, error);
    for (size_t i = 0; ok && !problem->steady && i < problem->break_count; i++)
        ok = list_push(events, ((Event){.t = clamp(problem->breaks[i], 0, T)}), error);
    for (size_t k = 0; ok && k < problem->probe_count; k++)
        ok = add_echoes(equation, k, events, error);
    if (!ok || !list_push(events, ((Event){.t = T}), error))
        return false;
    merge(events, T);
    events->item[events->count - 1].t = T;
    return true;
}

/* A step may be twice as long as any piece that it overlaps. */
static double limit_by(const Numbers *knots, double t, double step)
{
    const double *knot = knots->item;
    for (size_t i = interval_find(knot, knots->count, t); i + 1 < knots->count && knot[i] < t + step; i++)
        step = smaller(step, larger(knot[i] - t, 2 * (knot[i + 1] - knot[i])));
    return step;
}

double schedule_limit_step(const Equation *equation, const Numbers *times, double t, double step)
{
    for (size_t k = 0; k < equation->problem->probe_count; k++) {
        double past = t - equation->problem->probes[k].delay;
        step = past < -same_break(t, 0) ? limit_by(&equation->before[k].along[ALONG_T].knots, t, step)
                                        : limit_by(times, past, step);
    }
    for (size_t k = 0; k < equation->coefficients.count; k++)
        step = limit_by(&equation->coefficients.item[k].found.along[ALONG_T].knots, t, step);
    for (size_t k = 0; k < equation->problem->species_count; k++)
        for (Side side = LEFT; side <= RIGHT; side++)
            for (int part = 0; part < PARTS; part++)
                step = limit_by(&equation->survey[k].end[side].part[part].knots, t, step);
    return step;
}
