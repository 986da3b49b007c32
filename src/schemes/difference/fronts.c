#include "schemes/difference/fronts.h"

#include <stdlib.h>

enum { MOST_FRONTS = 64 };

/* The slopes of the data are differences over this fraction of the domain, or of T. */
static const double STEP = 1e-6;

/* As fractions of the size of the data: a jump that is rounding, a kink that changes too little over the
 * whole run to matter, and one that changes so much that the data cannot go on along it. Neither kink is
 * taken out. */
static const double NO_JUMP = 1e-9, SLIGHT_KINK = 1e-4, SHARP_KINK = 16;

typedef struct {
    double start, origin, sign;
    bool at_wall;
    double jump, kink;
} Onset;

typedef struct {
    const Problem *problem;
    const Survey *survey;
    double size; /* of the data */
    LIST(Onset) found;
    size_t jumps;
} Search;

/* `change` is what the kink would add to u over the whole run. */
static bool add_onset(Search *search, Onset onset, double change, Error *error)
{
    if (fabs(change) <= SLIGHT_KINK * search->size || fabs(change) > SHARP_KINK * search->size)
        onset.kink = 0;
    if (fabs(onset.jump) <= NO_JUMP * search->size)
        onset.jump = 0;
    search->jumps += onset.jump != 0;
    return (onset.jump == 0 && onset.kink == 0) || list_push(&search->found, onset, error);
}

/* The slope of phi on one side of s, where it has this limit. */
static bool slope_beside(const Problem *problem, double s, double limit, Side side, double *slope,
                         Error *error)
{
    double step = outward(side) * STEP * problem_length(problem), value;
    if (!function_at(&problem->species->phi,
                     clamp(s + step, problem_inside(problem, LEFT), problem_inside(problem, RIGHT)), 0,
                     &value, error))
        return false;
    *slope = (value - limit) / step;
    return true;
}

static bool search_phi(Search *search, Error *error)
{
    const Features *phi = &search->survey->phi;
    for (const Break *found = phi->breaks.item; found < phi->breaks.item + phi->breaks.count; found++) {
        double slope[2];
        if (!slope_beside(search->problem, found->at, found->below, LEFT, &slope[LEFT], error) ||
            !slope_beside(search->problem, found->at, found->above, RIGHT, &slope[RIGHT], error))
            return false;
        Onset onset = {0,
                       found->at,
                       1,
                       false,
                       found->jump ? found->below - found->above : 0,
                       slope[RIGHT] - slope[LEFT]};
        if (!add_onset(search, onset, onset.kink * problem_length(search->problem), error))
            return false;
    }
    return true;
}

/* The boundary value just after t, or with a `way` of -1 just before, and its rate there. */
static bool wall_beside(const Problem *problem, Side side, double t, double way, Jet *wall, Error *error)
{
    double near[PARTS], far[PARTS], step = way * STEP * problem->T;
    t += way * resolution(t, problem->T);
    if (!end_parts(&problem->species->end[side], t, near, error) ||
        !end_parts(&problem->species->end[side], clamp(t + step, resolution(0, problem->T), problem->T), far,
                   error))
        return false;
    wall->value = near[PART_G] / near[PART_P];
    wall->rate = (far[PART_G] / far[PART_P] - wall->value) / step;
    return true;
}

/* In a corner, the value before is phi's, and its rate is what the equation without diffusion gives. */
static bool search_time(Search *search, Side side, double t, Error *error)
{
    const Problem *problem = search->problem;
    double term[PAPER_TERMS], sign = -outward(side), slope = 0;
    Jet before = {.value = side == LEFT ? search->survey->phi.first : search->survey->phi.last}, after;
    for (Term k = TERM_A; k < (Term)PAPER_TERMS; k++)
        if (!function_at(&problem->species->term[k], problem_inside(problem, side),
                         t + resolution(t, problem->T), &term[k], error))
            return false;
    if (!wall_beside(problem, side, t, 1, &after, error) ||
        !(t > 0 ? wall_beside(problem, side, t, -1, &before, error)
                : slope_beside(problem, problem_end(problem, side), before.value, opposite(side), &slope,
                               error)))
        return false;
    if (t == 0)
        before.rate = term[TERM_F] - term[TERM_A] * slope - term[TERM_B] * before.value;
    double jump = after.value - before.value, rate = after.rate - before.rate + term[TERM_B] * jump;
    bool enters = sign * search->survey->direction > 0;
    Onset onset = {
        t, problem_end(problem, side), sign, true, jump, enters ? rate / (sign * term[TERM_A]) : 0};
    /* What the decay of the jump brings in, the decay also limits. */
    return add_onset(search, onset, rate * problem->T / (1 + fabs(term[TERM_B]) * problem->T), error);
}

static bool search_wall(Search *search, Side side, Error *error)
{
    const Problem *problem = search->problem;
    Numbers times = {0};
    bool ok = list_push(&times, 0, error);
    for (int part = 0; part < PARTS; part++) {
        const Features *features = &search->survey->end[side].part[part];
        for (size_t k = 0; ok && k < features->breaks.count; k++)
            ok = list_push(&times, features->breaks.item[k].at, error);
    }
    numbers_sort(&times);
    for (size_t k = 0; ok && k < times.count && times.item[k] < problem->T * (1 - STEP); k++)
        ok = search_time(search, side, times.item[k], error);
    free(times.item);
    return ok;
}

/* If there are too many fronts, the kinks are left to the mesh. */
static bool follow_all(Fronts *fronts, const Search *search, Error *error)
{
    if (search->jumps > MOST_FRONTS)
        return error_set(error,
                         "the data have %zu jumps, and tracked follows %d at most; use the adaptive scheme",
                         search->jumps, MOST_FRONTS);
    fronts->front = calloc(size_min(search->found.count, MOST_FRONTS) + 1, sizeof *fronts->front);
    if (!fronts->front)
        return error_no_memory(error);
    for (const Onset *onset = search->found.item; onset < search->found.item + search->found.count; onset++) {
        if (onset->jump == 0 && search->found.count > MOST_FRONTS)
            continue;
        Front *front = &fronts->front[fronts->count++];
        *front = (Front){search->problem, onset->start, onset->origin,      onset->sign,
                         onset->at_wall,  onset->jump,  .kink = onset->kink};
        if (!front_follow(front, error))
            return false;
    }
    return true;
}

bool fronts_create(Fronts *fronts, const Problem *problem, const Survey *survey, Error *error)
{
    Search search = {
        problem, survey,
        .size = larger(features_size(&survey->phi), larger(survey->end[LEFT].size, survey->end[RIGHT].size))};
    fronts->problem = problem;
    bool ok = search_phi(&search, error) && search_wall(&search, LEFT, error) &&
              search_wall(&search, RIGHT, error) && follow_all(fronts, &search, error);
    free(search.found.item);
    return ok;
}

void fronts_free(Fronts *fronts)
{
    for (size_t k = 0; k < fronts->count; k++)
        path_free(&fronts->front[k].path);
    free(fronts->front);
}

bool fronts_check(const Fronts *fronts, double t, Error *error)
{
    bool unchanged = true;
    for (size_t k = 0; unchanged && k < fronts->count; k++)
        if (!front_is_unchanged(&fronts->front[k], t, &unchanged, error))
            return false;
    return unchanged ||
           error_set(error,
                     "hooks: a hook has changed a or b by t = %g, which tracked can follow only in the "
                     "paper's class; use the adaptive scheme",
                     t);
}

double fronts_snap_place(const Fronts *fronts, double s)
{
    for (size_t k = 0; k < fronts->count; k++)
        if (fabs(s - fronts->front[k].origin) <= resolution(s, problem_length(fronts->problem)))
            return fronts->front[k].origin;
    return s;
}

double fronts_snap_time(const Fronts *fronts, double t)
{
    for (size_t k = 0; k < fronts->count; k++) {
        double start = fronts->front[k].start, rounding = resolution(start, 0);
        if (start > 0 && fabs(t - start) <= 2 * rounding)
            return start - rounding;
    }
    return t;
}

double fronts_initial(const Fronts *fronts, double s)
{
    double sum = 0;
    for (size_t k = 0; k < fronts->count; k++) {
        const Front *front = &fronts->front[k];
        if (!front->at_wall && s <= front->origin)
            sum += s == front->origin ? front->jump / 2 : front->jump + front->kink * (front->origin - s);
    }
    return sum;
}

void fronts_add(const Fronts *fronts, double t, const double *s, size_t count, bool slope, double *values)
{
    FrontState state;
    for (size_t k = 0; k < fronts->count; k++)
        if (front_state(&fronts->front[k], t, &state))
            front_add(&state, s, count, slope, values);
}

bool fronts_add_source(const Fronts *fronts, const FrontRow *row, double *f, Error *error)
{
    FrontState state;
    for (size_t k = 0; k < fronts->count; k++) {
        if (!front_state(&fronts->front[k], row->t, &state))
            continue;
        if (!front_sample(&state, row->t, error))
            return false;
        front_add_source(&state, row, f);
    }
    return true;
}

bool fronts_locate(const Fronts *fronts, size_t number, double t, double *at, double *width)
{
    FrontState state;
    if (!front_state(&fronts->front[number], t, &state))
        return false;
    *at = state.front->origin + state.front->sign * state.at;
    *width = state.width;
    return true;
}
