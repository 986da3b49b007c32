#include "quantities/course.h"

#include "schemes/difference/passages.h"

#include <stdlib.h>

bool course_cuts(const Solver *solver, const Moment *step, double s, double *origin, Numbers *times,
                 Error *error)
{
    double from = *origin = step->before->t, to = step->after->t;
    times->count = 0;
    if (!list_push(times, from, error) || !list_push(times, to, error) ||
        !(view_of(solver) ? view_passages(view_of(solver), step, s, origin, times, error)
                          : grid_passages(solver, step, s, times, error)))
        return false;
    for (size_t i = 0; i < times->count; i++)
        times->item[i] = clamp(times->item[i], from, to);
    *origin = smaller(*origin, from);
    numbers_sort(times);
    return true;
}

typedef struct {
    const Course *course;
    const Reader *reader;
    Moment step;
} Sampling;

static bool sample_course(const void *context, const double *t, size_t count, double *values, Error *error)
{
    const Sampling *sampling = context;
    const Course *course = sampling->course;
    Moment moment = sampling->step;
    for (size_t j = 0; j < count; j++) {
        Integrals mass = {0};
        moment.t = t[j];
        if (course->kind == COURSE_MASS
                ? !pointwise_integrate(sampling->reader, &moment, QUANTITY_DENSITY, 0, &mass, error)
                : !pointwise_values(sampling->reader, &moment,
                                    course->kind == COURSE_PASSED ? QUANTITY_DISCHARGE : QUANTITY_U,
                                    &course->s, 1, &values[j], error))
            return false;
        values[j] = course->kind == COURSE_MASS ? mass.moment[0] : values[j] * pow(t[j], course->power);
    }
    return true;
}

/* The share of an amount at s that starts to the right of it. At the right end, where the flux is that just
 * inside, all of it counts as going left. */
static bool share_beyond(const Reader *reader, Moment moment, double s, double *share, Error *error)
{
    const Problem *problem = reader->solver->problem;
    bool first = s <= problem->from, last = s >= problem->to;
    if ((first || last) && !problem->periodic) {
        *share = first ? 1 : -1;
        return true;
    }
    double sides[] = {first ? problem->to : s - 2 * resolution(s, problem_length(problem)),
                      last ? problem->from : s},
           held[2], area[2], stored[2];
    Local local;
    local_start(&local, reader, &moment, sides, 2, error);
    if (!local_term(&local, TERM_C, held) || !local_area(&local, area) ||
        !local_term(&local, TERM_STORAGE, stored))
        return false;
    for (Side side = LEFT; side <= RIGHT; side++)
        held[side] = area[side] * (held[side] + local_derivative(&local, TERM_STORAGE, moment.species, side));
    *share = held[RIGHT] / (held[LEFT] + held[RIGHT]) - last;
    return true;
}

static bool is_same_place(const Problem *problem, double a, double b)
{
    return a == b || (problem->periodic && smaller(a, b) == problem->from && larger(a, b) == problem->to);
}

static bool note_doses(Course *course, const Reader *reader, const Moment *step, Error *error)
{
    const Problem *problem = reader->solver->problem;
    const Species *species = &problem->species[course->species];
    for (const Source *source = species->sources; source < species->sources + species->source_count;
         source++) {
        double share;
        if (!source->rate.sample && is_same_place(problem, source->s, course->s) &&
            source->t >= step->before->t && source->t < step->t &&
            (!share_beyond(reader, *step, course->s, &share, error) ||
             !numbers_append(&course->doses, (double[]){source->t, share * source->amount}, 2, error)))
            return false;
    }
    return true;
}

bool course_extend(Course *course, const Reader *reader, const Level *before, const Level *after,
                   Error *error)
{
    Sampling sampling = {course, reader, {before, after, after->t, course->species}};
    Integrand f = {sample_course, &sampling, reader->rule, reader->precision, 0};
    Numbers cuts = {0};
    course->series.of_values = course->kind == COURSE_MASS;
    bool ok = course_cuts(reader->solver, &sampling.step, course->s, &f.origin, &cuts, error) &&
              series_append(&course->series, &f, cuts.item, cuts.count, error) &&
              (course->kind != COURSE_PASSED || note_doses(course, reader, &sampling.step, error));
    free(cuts.item);
    return ok;
}

double course_at(const Course *course, double t, double *misfit)
{
    double value = series_at(&course->series, t, misfit);
    for (size_t i = 0; i < course->doses.count; i += 2)
        value += course->doses.item[i] < t ? course->doses.item[i + 1] : 0;
    return value;
}

void course_free(Course *course)
{
    free(course->series.pieces.item);
    free(course->doses.item);
}
