#include "schemes/adaptive/superposed/superposed.h"

#include "schemes/adaptive/superposed/sizes.h"

#include <stdlib.h>

enum { MOST_ROUNDS = 4 };
/* A place gets a table if it is wanted at so many times, and there are at most so many such places. */
enum { STATION_TIMES = 100, MOST_STATIONS = 32 };
/* A table's error is shared among about this many segments. */
static const double STATION_SEGMENTS = 30;
/* The first tolerances of the base and of a response, as fractions of tol, and the tightest that is of use.
 */
static const double BASE_SHARE = 0.1, RESPONSE_SHARE = 1e-3, TIGHTEST = 5e-13;
/* The parts of the tolerance that the base and the responses may take. The quadrature has the rest. */
static const double BASE_PART = 0.3, RESPONSES_PART = 0.6;
/* A problem that is solved again aims at this fraction of its part. */
static const double AIM = 0.2;
/* In one slab the error of U, as a function of its age, is about a polynomial of the next degree. An
 * integration by parts shows that it then changes u by no more than this many times its size times the range
 * of g. */
static const double OSCILLATIONS = 10;
/* The rounding of a front's place is one error, of one shape, whichever slabs the front passes a point in. */
static const double FRONT_SWINGS = 4;

/* The error that one input adds to u. Each slab's error meets the variation of g in a stretch as long as the
 * slab. Short slabs are taken together where that gives a lower bound, since one jump can only be in one of
 * them. */
static double response_error(const Response *response, size_t species)
{
    const Signal *signal = &response->signal;
    const History *history = part_history(&response->step);
    const double *time = history->times.item;
    double range = interval_width(signal->range), by_slabs = 0, worst = 0, rounding = 0;
    struct {
        double from, error, bound;
    } run = {0, 0, 0};
    for (size_t j = 0; j < history->slabs.count; j++) {
        SlabError slab = part_error(&response->step, j, species);
        double error = slab.error - slab.rounding,
               alone = error *
                       smaller(signal_variation_within(signal, time[j + 1] - time[j]), OSCILLATIONS * range),
               joined = larger(run.error, error) * signal_variation_within(signal, time[j + 1] - run.from);
        bool joins = joined < run.bound + alone;
        by_slabs += joins ? joined - run.bound : alone;
        run.from = joins ? run.from : time[j];
        run.error = joins ? larger(run.error, error) : error;
        run.bound = joins ? joined : alone;
        worst = larger(worst, slab.error);
        rounding = larger(rounding, slab.rounding);
    }
    const Piece *last = &signal->pieces.item[signal->count];
    return smaller(by_slabs + FRONT_SWINGS * range * rounding, worst * (last->jumped + last->slid)) +
           signal->misfit * part_largest(&response->step, species);
}

/* With `added` for the error of the integrals. */
static Accuracy accuracy_with(const Superposition *sum, size_t species, double added)
{
    const Sizes *sizes = &sum->sizes[species];
    const History *history = part_history(&sum->base);
    Accuracy accuracy = accuracy_start(sizes->largest, sizes->mean);
    double reach = superposition_reach(sum, species);
    for (size_t j = 0; j < history->slabs.count; j++) {
        SlabError slab = part_error(&sum->base, j, species);
        accuracy_add(&accuracy, (Interval){history->times.item[j], history->times.item[j + 1]},
                     slab.error + added, larger(sizes->floor, slab.size - reach), sum->tol);
    }
    return accuracy;
}

Accuracy superposition_accuracy(const Superposition *sum, size_t species)
{
    return accuracy_with(sum, species, sum->added[species]);
}

double superposition_estimate(const Superposition *sum, size_t species, double t)
{
    return part_error(&sum->base, history_find(part_history(&sum->base), t), species).error +
           sum->added[species];
}

/* Solves a part in one pass, unless it has been solved to this tolerance. */
static bool solve_part(const Superposition *sum, Part *part, Error *error)
{
    if (part->next_tol == part->tol)
        return true;
    direct_free(&part->direct);
    part->direct = (Direct){0};
    part->tol = part->next_tol;
    if (!direct_plan(
            &part->direct, &part->variant.problem, part->variant.survey,
            &(Settings){
                .tol = part->tol, .checked = sum->checked, .keep = KEEP_ALL, .observer = sum->observer},
            error))
        return false;
    part->direct.plan.itemised = part != &sum->base;
    return direct_solve(&part->direct, 1, error);
}

/* Tightens a part whose error is `excess` times its share of what is allowed. Gives whether it has a new
 * tolerance. */
static bool tighten(Part *part, double excess)
{
    if (excess > 1)
        part->next_tol = smaller(part->next_tol, larger(TIGHTEST, part->tol * AIM / excess));
    return part->next_tol < part->tol;
}

/* Sets the errors, and the next tolerances. Gives whether those are worth trying. */
static bool assess(Superposition *sum)
{
    bool met = true, tighter = false;
    for (size_t k = 0; k < sum->equation->problem->species_count; k++) {
        const Sizes *sizes = &sum->sizes[k];
        double share = RESPONSES_PART * sum->tol * sizes->floor / (double)sum->responses + NO_ERROR;
        sum->added[k] = 0;
        for (size_t i = 0; i < sum->responses; i++) {
            Part *step = &sum->response[i].step;
            double error = response_error(&sum->response[i], k);
            sum->added[k] += error + (part_largest(step, k) > 0 ? sizes->quadrature : 0);
            tighter |= tighten(step, error / share);
        }
        tighter |= tighten(&sum->base, accuracy_with(sum, k, 0).relative / (BASE_PART * sum->tol));
        met &= superposition_accuracy(sum, k).relative <= sum->tol;
    }
    return !met && tighter;
}

static bool solve_parts(Superposition *sum, Error *error)
{
    bool ok = true;
    for (bool again = true; ok && again && sum->rounds < MOST_ROUNDS; sum->rounds++) {
        ok = solve_part(sum, &sum->base, error);
        for (size_t i = 0; ok && i < sum->responses; i++)
            ok = solve_part(sum, &sum->response[i].step, error);
        ok = ok && superposition_measure(sum, error);
        again = ok && assess(sum);
    }
    return ok;
}

/* There is a level wherever the direct march would have had to end a slab, and at the end of each of the
 * base's. */
static bool list_times(Superposition *sum, Error *error)
{
    const Problem *problem = sum->equation->problem;
    const Numbers *base = &part_history(&sum->base)->times;
    bool ok = numbers_append(&sum->times, base->item, base->count, error) &&
              numbers_append(&sum->times, problem->breaks, problem->break_count, error);
    for (const Response *each = sum->response; ok && each < sum->response + sum->responses; each++)
        ok = numbers_append(&sum->times, each->signal.knot, each->signal.count, error);
    for (size_t i = 0; i < sum->times.count; i++)
        sum->times.item[i] = clamp(sum->times.item[i], 0, problem->T);
    numbers_sort(&sum->times);
    return ok;
}

/* A table is kept only if it changes u by less than half of what the quadrature may. */
static bool add_station(const Superposition *sum, Response *response, Station station, Error *error)
{
    double allowed =
        sum->sizes[station.species].quadrature / 2 / (SAMPLES * interval_width(response->signal.range));
    bool ok = station_build(&station, part_history(&response->step), part_method(&response->step),
                            &response->tree.lobatto, allowed / STATION_SEGMENTS,
                            superposition_slope_precision(sum) / SAMPLES, error);
    bool good = ok && station.error <= allowed;
    if (good && list_push(&response->stations, station, error))
        return true;
    station_free(&station);
    return ok && !good;
}

static bool add_stations(Superposition *sum, const Settings *settings, Error *error)
{
    size_t species = sum->equation->problem->species_count, stations = 0;
    Numbers places = {0};
    bool ok = list_reserve(&places, settings->wanted_count, error);
    for (size_t i = 0; ok && i < settings->wanted_count; i++)
        if (!isnan(settings->wanted[i].s))
            places.item[places.count++] = settings->wanted[i].s;
    if (ok)
        qsort(places.item, places.count, sizeof *places.item, compare_numbers);
    for (size_t first = 0, past = 0; ok && first < places.count && stations < MOST_STATIONS; first = past) {
        while (past < places.count && places.item[past] == places.item[first])
            past++;
        stations += past - first >= STATION_TIMES;
        for (size_t k = 0; ok && past - first >= STATION_TIMES && k < sum->responses * species; k++)
            for (Field field = MAIN; ok && field <= (sum->checked ? CHECK : MAIN); field++)
                ok = add_station(sum, &sum->response[k / species],
                                 (Station){.s = places.item[first], .species = k % species, .field = field},
                                 error);
    }
    free(places.item);
    return ok;
}

static bool prepare(Superposition *sum, const Inputs *inputs, Error *error)
{
    const Problem *problem = sum->equation->problem;
    sum->base.next_tol = larger(TIGHTEST, BASE_SHARE * sum->tol);
    sum->response = calloc(inputs->count, sizeof *sum->response);
    bool ok = sum->response && split_base(&sum->base.variant, problem, inputs, error);
    while (ok && sum->responses < inputs->count) {
        const Input *input = &inputs->item[sum->responses];
        Response *response = &sum->response[sum->responses++];
        response->s = input->s;
        response->step.next_tol = larger(TIGHTEST, RESPONSE_SHARE * sum->tol);
        ok = signal_fit(&response->signal, input->function, input->features, error) &&
             response->signal.misfit <= sum->tol * features_size(input->features) &&
             tree_build(&response->tree, &response->signal, error) &&
             split_response(&response->step.variant, problem, input, error);
    }
    return ok;
}

Superposition *superposition_create(const Equation *equation, const Settings *settings)
{
    Error error;
    Inputs inputs = {0};
    Superposition *sum =
        split_find_inputs(equation, &inputs, &error) && inputs.count ? calloc(1, sizeof *sum) : NULL;
    if (sum) {
        sum->equation = equation;
        sum->tol = settings->tol;
        sum->checked = settings->checked;
        sum->observer = settings->observer;
        if (!prepare(sum, &inputs, &error) || !solve_parts(sum, &error) || !list_times(sum, &error) ||
            !add_stations(sum, settings, &error)) {
            superposition_free(sum);
            sum = NULL;
        }
    }
    free(inputs.item);
    return sum;
}

static void part_free(Part *part)
{
    direct_free(&part->direct);
    variant_free(&part->variant);
}

void superposition_free(Superposition *sum)
{
    if (!sum)
        return;
    for (size_t i = 0; i < sum->responses; i++) {
        for (size_t k = 0; k < sum->response[i].stations.count; k++)
            station_free(&sum->response[i].stations.item[k]);
        free(sum->response[i].stations.item);
        signal_free(&sum->response[i].signal);
        free(sum->response[i].tree.node);
        part_free(&sum->response[i].step);
    }
    part_free(&sum->base);
    free(sum->response);
    free(sum->times.item);
    free(sum);
}

Work superposition_work(const Superposition *sum)
{
    Work work = direct_work(&sum->base.direct);
    double cells = work.mean_cells * (double)work.slabs;
    for (size_t i = 0; i < sum->responses; i++) {
        Work own = direct_work(&sum->response[i].step.direct);
        cells += own.mean_cells * (double)own.slabs;
        work.slabs += own.slabs;
        work.cell_solves += own.cell_solves;
        for (Cause cause = 0; cause < CAUSES; cause++)
            work.rejected[cause] += own.rejected[cause];
        work.degree = own.degree > work.degree ? own.degree : work.degree;
        work.stages = own.stages > work.stages ? own.stages : work.stages;
        work.pieces += sum->response[i].signal.count;
    }
    work.mean_cells = cells / (double)work.slabs;
    work.passes = sum->rounds;
    work.responses = sum->responses;
    return work;
}
