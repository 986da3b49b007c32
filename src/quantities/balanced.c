/* Below, G is A times the flux without a u. The equation says that G_s = A (f - b u - a u_s - c u_t -
 * storage_t), and G rises by the rate of each source. */
#include "quantities/balanced.h"

#include <float.h>
#include <stdlib.h>

/* In the weights, diffusion counts as no less than this fraction of its largest value. */
static const double LEAST_DIFFUSION = 1e-14;

/* The rounding of u moves the sum of its jumps by less than this fraction of u. MAIN and CHECK may be rounded
 * alike, so CHECK is moved by that much, and their distance then holds it. */
static const double ROUNDING = DBL_EPSILON / 8;

typedef struct {
    const Reader *reader;
    const Moment *moment;
    Series rise; /* of G, without the sources */
} Balancing;

bool balanced_is_possible(const Solver *solver, size_t species)
{
    const Function *storage = &solver->problem->species[species].term[TERM_STORAGE];
    const Function *full = storage->full;
    return view_of(solver) && !view_of(solver)->sum && !storage->varies[ALONG_T] &&
           !(full && full->slots && full->input[full->slots - 1] >= MOST_SPECIES);
}

/* Takes from `values` what a capacity, or the derivatives of the storage, hold back. */
static bool subtract_held(Local *local, Term term, double *values)
{
    const Solver *solver = local->reader->solver;
    double capacity[LOCAL_POINTS], rate[LOCAL_POINTS];
    if (solver->problem->steady)
        return true;
    if (!local_term(local, term, capacity))
        return false;
    Moment moment = local->moment;
    for (SpeciesSet rest = term == TERM_C ? species_bit(moment.species)
                                          : nonlinear_reads(local_full(local, term), 0);
         rest; rest &= rest - 1) {
        moment.species = species_first(rest);
        view_rates(view_of(solver), &moment, local->s, local->count, rate);
        for (size_t j = 0; j < local->count; j++)
            values[j] -=
                rate[j] * (term == TERM_C ? capacity[j] : local_derivative(local, term, moment.species, j));
    }
    return true;
}

static bool sample_rise(const void *context, const double *s, size_t count, double *values, Error *error)
{
    const Balancing *balancing = context;
    Local local;
    local_start(&local, balancing->reader, balancing->moment, s, count, error);
    const double *u = local_input(&local, local.moment.species),
                 *slope = u ? local_input(&local, SLOPE_INPUTS + local.moment.species) : NULL;
    double a[LOCAL_POINTS], b[LOCAL_POINTS], area[LOCAL_POINTS];
    if (!slope || !local_term(&local, TERM_F, values) || !local_term(&local, TERM_A, a) ||
        !local_term(&local, TERM_B, b) || !local_area(&local, area) ||
        !subtract_held(&local, TERM_C, values) || !subtract_held(&local, TERM_STORAGE, values))
        return false;
    for (size_t j = 0; j < count; j++)
        values[j] = area[j] * (values[j] - b[j] * u[j] - a[j] * slope[j]);
    return true;
}

/* What G has risen by, from the left end to just beyond s. */
static bool risen_by(const Balancing *balancing, double s, double *risen, Error *error)
{
    const Problem *problem = balancing->reader->solver->problem;
    const Species *species = &problem->species[balancing->moment->species];
    double t = balancing->moment->t;
    *risen = series_at(&balancing->rise, s, NULL);
    for (const Source *source = species->sources; source < species->sources + species->source_count;
         source++) {
        double rate = 0;
        if (source->rate.sample && source->s <= s && source->s < problem->to &&
            !function_at(&source->rate, 0, t - resolution(t, 0), &rate, error))
            return false;
        *risen += rate;
    }
    return true;
}

/* What one node says of G at the left end. */
typedef struct {
    double value, weight, diffusion;
} Vote;

typedef struct {
    LIST(Vote) votes;
    double level;     /* a value of u, which is taken out before it is summed */
    double jumps;     /* of u between the cells, each times the bump there */
    double diffusion; /* the largest */
} Poll;

/* The nodes are weighted by a bump over A times the diffusion, so that the slope enters only by its integral
 * under the bump. By parts, that integral can be had from u itself. */
static bool poll_piece(const Balancing *balancing, const SeriesPiece *piece, Poll *poll, Error *error)
{
    const Problem *problem = balancing->reader->solver->problem;
    const Rule *rule = balancing->reader->rule;
    double s[SERIES_NODES], area[LOCAL_POINTS], width = piece->to - piece->from,
                                                length = problem_length(problem);
    for (size_t j = 0; j < SERIES_NODES; j++)
        s[j] = piece->from + rule->node[j] * width;
    Local local;
    Flow flow;
    local_start(&local, balancing->reader, balancing->moment, s, SERIES_NODES, error);
    if (!local_flow(&local, &flow) || !local_area(&local, area))
        return false;
    poll->level = poll->votes.count ? poll->level : flow.u[0];
    for (size_t j = 0; j < SERIES_NODES; j++) {
        double x = (s[j] - problem->from) / length, arch = x * (1 - x), weight = rule->weight[j] * width,
               risen;
        poll->jumps -=
            weight * arch * (2 * (1 - 2 * x) / length * (flow.u[j] - poll->level) + arch * flow.slope[j]);
        poll->diffusion = larger(poll->diffusion, flow.diffusion[j]);
        if (!risen_by(balancing, s[j], &risen, error) ||
            !list_push(&poll->votes,
                       ((Vote){area[j] * (flow.flux[j] - flow.a[j] * flow.u[j]) - risen,
                               weight * arch * arch / area[j], flow.diffusion[j]}),
                       error))
            return false;
    }
    return true;
}

/* G at the left end. */
static bool find_first(const Balancing *balancing, double *first, Error *error)
{
    Poll poll = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < balancing->rise.pieces.count; i++)
        ok = poll_piece(balancing, &balancing->rise.pieces.item[i], &poll, error);
    double sum =
               (view_of(balancing->reader->solver)->field == CHECK ? ROUNDING * poll.level : 0) - poll.jumps,
           weights = 0;
    for (const Vote *vote = poll.votes.item; vote < poll.votes.item + poll.votes.count; vote++) {
        double weight = vote->weight / larger(vote->diffusion, LEAST_DIFFUSION * poll.diffusion);
        sum += weight * vote->value;
        weights += weight;
    }
    *first = poll.diffusion > 0 ? sum / weights : NAN;
    free(poll.votes.item);
    return ok;
}

static bool value_at(const Balancing *balancing, double first, double s, bool slope, double *value,
                     Error *error)
{
    const Solver *solver = balancing->reader->solver;
    Local local;
    Flow flow;
    double area, risen;
    local_start(&local, balancing->reader, balancing->moment, &s, 1, error);
    if (!local_flow(&local, &flow) || !local_area(&local, &area) || !risen_by(balancing, s, &risen, error))
        return false;
    const EndSurvey *end = solver->survey[local.moment.species].end;
    bool on_axis =
        (s <= solver->problem->from && end[LEFT].axis) || (s >= solver->problem->to && end[RIGHT].axis);
    double flux = on_axis ? flow.flux[0] : (first + risen) / area + flow.a[0] * flow.u[0];
    *value = !slope ? flux
                    : flow.slope[0] + (flow.diffusion[0] > 0 ? (flow.flux[0] - flux) / flow.diffusion[0] : 0);
    return true;
}

bool balanced_values(const Reader *reader, const Moment *moment, const double *s, size_t count, bool slope,
                     double *values, Error *error)
{
    Balancing balancing = {.reader = reader, .moment = moment};
    Integrand rise = {sample_rise, &balancing, reader->rule, reader->precision, NAN};
    Numbers cuts = {0};
    double first = 0;
    bool ok = reader_cuts(reader, moment, &cuts, error) &&
              series_append(&balancing.rise, &rise, cuts.item, cuts.count, error) &&
              find_first(&balancing, &first, error);
    for (size_t i = 0; ok && i < count; i++)
        ok = value_at(&balancing, first, s[i], slope, &values[i], error);
    free(cuts.item);
    free(balancing.rise.pieces.item);
    return ok;
}
