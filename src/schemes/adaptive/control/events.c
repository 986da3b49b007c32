#include "schemes/adaptive/control/events.h"

#include "schemes/adaptive/amounts.h"
#include "schemes/adaptive/coarsen.h"
#include "schemes/adaptive/fans.h"
#include "schemes/adaptive/filling.h"
#include "schemes/adaptive/refine.h"
#include "schemes/adaptive/scale.h"

/* Once going on without fans has failed, it is not tried at the next event, then not at the next three, and
 * so on up to this many. */
enum { LONGEST_PAUSE = 15 };
/* Times are counted from an old origin only if the next event is at least this fraction as far away. */
static const double SHORTEST_SPAN = 1e-6;

static void measure_cells(Pass *pass)
{
    for (size_t k = 0; k < pass->cells.species; k++) {
        Scale scale = scale_of_cells(&pass->plan->method, &pass->cells, k, &(Scale){0});
        pass->tally[k].mean = larger(pass->tally[k].mean, scale.floor);
        scale.floor = larger(scale.floor, pass->demands.scale[k].floor);
        pass_set_scale(pass, k, scale);
    }
}

static bool is_due(const Pass *pass, const Source *source)
{
    return !source->rate.sample && source->t > pass->dosed_until &&
           source->t <= pass->span.from + same_break(pass->span.from, pass->plan->equation.problem->T);
}

static bool any_is_due(const Pass *pass)
{
    const Problem *problem = pass->plan->equation.problem;
    for (size_t k = 0; k < problem->species_count; k++)
        for (size_t i = 0; i < problem->species[k].source_count; i++)
            if (is_due(pass, &problem->species[k].sources[i]))
                return true;
    return false;
}

static bool add_amounts(Pass *pass, Error *error)
{
    const Problem *problem = pass->plan->equation.problem;
    for (size_t k = 0; k < problem->species_count; k++)
        for (size_t i = 0; i < problem->species[k].source_count; i++) {
            const Source *source = &problem->species[k].sources[i];
            if (!is_due(pass, source))
                continue;
            Remeshing remeshing = pass_remeshing(pass);
            Fan fan;
            if (!amount_add(&remeshing, &pass->cells, k, source, &pass->spare_cells, &fan, error) ||
                !list_push(&pass->fans, fan, error))
                return false;
            pass_adopt_cells(pass);
            pass->altered = true;
            pass->step.size = smaller(pass->step.size, sqrt(AMOUNT_AGE * problem->T) / 2);
            *(source->amount > 0 ? &pass->balance[k].made : &pass->balance[k].lost) += fabs(source->amount);
            pass->balance[k].gained += source->amount;
        }
    pass->dosed_until = pass->span.origin + same_break(pass->span.origin, problem->T);
    return true;
}

static bool any_opens(const Cells *cells)
{
    for (size_t i = 0; i < cells->count; i++)
        if (cells->item[i].opens)
            return true;
    return false;
}

/* Measures time from the latest event, and opens what starts there. */
static bool restart(Pass *pass, const Openings *openings, Error *error)
{
    double origin = pass->span.from, limit = pass->span.limit;
    pass->span = (Span){.origin = origin, .from = origin, .limit = limit};
    pass->guessed = false;
    pass->deferred = (Openings){0};
    /* A new layer may need a short step, but the old ones will not allow one much longer than the last. */
    pass->step = (Step){.size = sqrt(limit - origin)};
    const Numbers *times = &pass->history.times;
    if (times->count > 2)
        pass->step.size = smaller(pass->step.size,
                                  sqrt(larger(2 * (origin - times->item[times->count - 3]), 1e-12 * origin)));
    if (pass->opening_step > 0)
        pass->step.size = smaller(pass->step.size, pass->opening_step);
    if (!add_amounts(pass, error))
        return false;
    measure_cells(pass);
    Remeshing remeshing = pass_remeshing(pass);
    if (!interfaces_pin(&remeshing, &pass->cells, openings, &pass->spare_cells, error))
        return false;
    pass_adopt_cells(pass);
    if (!fans_open(&remeshing, &pass->cells, &pass->spare_cells, &pass->fans, error))
        return false;
    pass_adopt_cells(pass);
    measure_cells(pass);
    return pass_refine(pass, refine_to_data, error);
}

bool pass_start(Pass *pass, const Plan *plan, double relative, const double *means, Error *error)
{
    const Equation *equation = &plan->equation;
    size_t species = equation->problem->species_count;
    *pass = (Pass){.plan = plan,
                   .demands = {.relative = relative,
                               .widest = {INFINITY, INFINITY},
                               .extent = {.noise = relative, .nonnegative = (1U << species) - 1}},
                   .cells.species = species,
                   .spare_cells.species = species,
                   .span.limit = plan->events.item[1].t,
                   .dosed_until = -1};
    for (size_t k = 0; k < species; k++) {
        pass->demands.scale[k].floor = means[k];
        pass->tally[k].largest = equation->known_size[k];
    }
    Remeshing remeshing = pass_remeshing(pass);
    double left_out[MOST_SPECIES] = {0};
    if (!filling_first_cells(&remeshing, &pass->cells, left_out, error))
        return false;
    for (size_t k = 0; k < species; k++) {
        const Features *phi = &equation->survey[k].phi;
        pass->tally[k].estimate.shared = left_out[k];
        pass->demands.extent.size[k] = larger(equation->known_size[k], features_size(phi));
        if (phi->low < -relative * phi->high)
            pass->demands.extent.nonnegative &= ~(1U << k);
    }
    if (!equation_probe(equation, &pass->demands.extent, error))
        return false;
    if (equation->problem->steady)
        return true;
    pass->margin =
        equation->flat_solutions != NO_LEVEL && equation->interfaces.count > MANY_LAYERS ? LEAST_MARGIN : 0;
    measure_cells(pass);
    for (size_t k = 0; k < species; k++)
        pass->tally[k].mean = 0;
    return pass_refine(pass, refine_to_data, error) &&
           filling_amounts(&remeshing, &pass->cells, pass->initial, error) &&
           pass_update_dormancy(pass, error) && restart(pass, &plan->events.item[0].openings, error) &&
           pass_remesh(pass, coarsen, error);
}

bool pass_revise(Pass *pass, Error *error)
{
    const Plan *plan = pass->plan;
    const Numbers *times = &pass->history.times;
    if (!times->count) {
        double relative = pass->demands.relative;
        pass_free(pass);
        return pass_start(pass, plan, relative, plan->equation.guessed_mean, error);
    }
    double t = times->item[times->count - 1], T = plan->equation.problem->T;
    for (pass->event = 0; pass->event + 2 < plan->events.count &&
                          plan->events.item[pass->event + 1].t <= t + same_break(t, T);)
        pass->event++;
    /* An event that falls on this very time is still to be handled. */
    if (pass->event > 0 && plan->events.item[pass->event].t >= t - same_break(t, T)) {
        pass->event--;
        pass->span.limit = t;
    } else {
        pass->span.limit = plan->events.item[pass->event + 1].t;
    }
    for (size_t k = 0; k < pass->cells.species; k++)
        pass->demands.scale[k].floor =
            larger(pass->tally[k].mean, plan->equation.guessed_mean[k] * (1 - t / T) / 4);
    /* The new data may stir any layer, so each gets its cell again at the restart. */
    pass->margin = 0;
    for (size_t i = 0; i < pass->cells.count; i++)
        pass->cells.item[i].dormant = false;
    pass->revised = true;
    return true;
}

static bool any_in(const Openings *openings)
{
    return openings->at_interfaces || openings->at_end[LEFT] || openings->at_end[RIGHT];
}

/* Whether a test holds in some cell beside a vertex that would open. */
static bool any_beside(const Pass *pass, const Openings *openings, bool test(const Pass *pass, size_t i))
{
    const Cell *cell = pass->cells.item;
    size_t cells = cells_count(&pass->cells);
    bool found =
        (openings->at_end[LEFT] && test(pass, 0)) || (openings->at_end[RIGHT] && test(pass, cells - 1));
    for (size_t i = 0; openings->at_interfaces && !found && i < cells; i++)
        found = (cell_is_pinned(&cell[i]) || cell_is_pinned(&cell[i + 1])) && test(pass, i);
    return found;
}

static bool varies_in(const Pass *pass, size_t i)
{
    const Rule *rule = &pass->plan->method.order[MAIN].space;
    bool varies = false;
    for (size_t k = 0; k < pass->cells.species; k++)
        varies |= rule_tail(rule, pass->cells.item[i].u[k][MAIN], rule->n - 1) >
                  demanded_in(&pass->demands, k, INFINITY);
    return varies;
}

/* Where the flow turns, any layer leaves its wall. Most kinks, and many jumps, start no layer that matters.
 * So unless something is sure to open, the march goes on as it was, and the errors of its next slab decide.
 */
static bool go_on(Pass *pass, const Openings *openings, Error *error)
{
    const Span *span = &pass->span;
    bool paused = pass->pause.left > 0 &&
                  (openings->at_interfaces || openings->at_end[LEFT] || openings->at_end[RIGHT]);
    pass->pause.left -= paused;
    if (paused || any_opens(&pass->cells) || any_is_due(pass) ||
        (openings->turns && any_beside(pass, openings, varies_in)) ||
        span->limit - span->from < SHORTEST_SPAN * (span->from - span->origin))
        return restart(pass, openings, error);
    Remeshing remeshing = pass_remeshing(pass);
    if (!interfaces_pin(&remeshing, &pass->cells, &(Openings){0}, &pass->spare_cells, error))
        return false;
    if (any_opens(&pass->spare_cells))
        return restart(pass, openings, error);
    pass_adopt_cells(pass);
    pass->deferred = *openings;
    return true;
}

bool events_handle(Pass *pass, Error *error)
{
    const Numbers *times = &pass->history.times;
    if (!times->count)
        return true;
    double t = times->item[times->count - 1];
    bool scheduled = t == pass->span.limit, revised = pass->revised, jumps = false;
    Openings openings = scheduled ? pass->plan->events.item[++pass->event].openings : (Openings){0};
    if (any_in(&pass->deferred))
        pass->pause.length /= 2;
    pass->deferred = (Openings){0};
    pass->span.root[0] = pass->span.root[1];
    pass->revised = false;
    Span next = pass->span;
    next.from = t;
    next.limit = pass->plan->events.item[pass->event + 1].t;
    for (size_t k = 0; k < 2 * pass->cells.species; k++) {
        double value;
        if (!equation_end_value(&pass->plan->equation, k / 2, (Side)(k % 2),
                                span_time(scheduled ? &next : &pass->span, 0), &value, error))
            return false;
        bool opens = fabs(value - pass->end_value[k / 2][k % 2]) > demanded_in(&pass->demands, k / 2, 0) ||
                     (revised && pass->plan->equation.survey[k / 2].end[k % 2].degenerate);
        openings.at_end[k % 2] |= opens;
        jumps |= opens;
    }
    if (!scheduled && !revised && !jumps && !any_opens(&pass->cells))
        return true;
    pass->span = next;
    return jumps ? restart(pass, &openings, error) : go_on(pass, &openings, error);
}

static bool fails_at(const Pass *pass, size_t i)
{
    const CellErrors *errors = &pass->errors.cells.item[i * pass->cells.species];
    bool fails = !pass->trial.newton.converged;
    for (size_t k = 0; k < pass->cells.species; k++)
        fails |= !(larger(errors_in_space(&errors[k]), errors[k].in_time) <= ACCEPTABLE);
    return fails;
}

bool events_reconsider(Pass *pass, bool *restarted, Error *error)
{
    Openings openings = pass->deferred;
    *restarted = any_beside(pass, &openings, fails_at);
    if (!*restarted)
        return true;
    pass->pause.left = pass->pause.length;
    pass->pause.length = size_min(2 * pass->pause.length + 1, LONGEST_PAUSE);
    return restart(pass, &openings, error);
}
