#include "quantities/summed.h"

#include "schemes/adaptive/adaptive.h"

#include <stdlib.h>

/* The integral against an input may err by this share of the precision. Moments are differences of large
 * terms, but they are asked for only once, so they get the second precision. */
static const double SHARE = 0.1, FINEST = 1e-13;

static bool follow(Course *course, const Reader *whole, const Part *part, Error *error)
{
    View view = view_part(view_of(whole->solver), part);
    Reader reader = {&view.solver, whole->rule,
                     course->kind == COURSE_MOMENTS ? FINEST : SHARE * whole->precision, false};
    bool ok = true;
    for (Level before = adaptive_level(&view.solver, 0), after; ok && !before.last; before = after) {
        after = adaptive_level(&view.solver, before.j + 1);
        ok = course_extend(course, &reader, &before, &after, error);
    }
    return ok;
}

static size_t powers_of(const Summed *summed) { return summed->base.kind == COURSE_MOMENTS ? MOMENTS : 1; }

bool summed_make(Summed *summed, const Reader *reader, Error *error)
{
    const Superposition *sum = view_of(reader->solver)->sum;
    const Course *base = &summed->base;
    bool ok = base->kind == COURSE_MASS || follow(&summed->base, reader, &sum->base, error);
    for (size_t k = 0; ok && k < sum->responses * powers_of(summed); k++) {
        Course course = {.kind = base->kind,
                         .species = base->species,
                         .s = base->s,
                         .power = (int)(k % powers_of(summed))};
        ok = list_push(&summed->responses, course, error) &&
             follow(&summed->responses.item[k], reader, &sum->response[k / powers_of(summed)].step, error);
    }
    return ok;
}

/* One moment of the response to a step, as a function of how long before the end that step was made. */
typedef struct {
    const Course *by_power;
    size_t power;
    double end; /* the time from the centre of the moments to the end */
} Shifted;

static double shifted_at(const void *context, double age)
{
    const Shifted *shifted = context;
    double start = shifted->end - age, value = 0, factor = 1;
    for (size_t k = 0; k <= shifted->power; k++) {
        value += factor * course_at(&shifted->by_power[shifted->power - k], age, NULL);
        factor *= start * (double)(shifted->power - k) / (double)(k + 1);
    }
    return value;
}

static bool base_at(const Summed *summed, const Reader *whole, double t, Integrals *integrals, Error *error)
{
    const Course *base = &summed->base;
    if (base->kind != COURSE_MASS) {
        *integrals = base->series.total;
        integrals->moment[0] = course_at(base, t, &integrals->error);
        return true;
    }
    const Part *part = &view_of(whole->solver)->sum->base;
    View view = view_part(view_of(whole->solver), part);
    Reader reader = {&view.solver, whole->rule, whole->precision, false};
    Level level = adaptive_level(&view.solver, t > 0 ? history_find(part_history(part), t) + 1 : 0);
    return pointwise_integrate(&reader, &(Moment){&level, &level, t, base->species}, QUANTITY_DENSITY, 0,
                               integrals, error);
}

bool summed_at(const Summed *summed, const Reader *reader, double t, Integrals *integrals, Error *error)
{
    const Superposition *sum = view_of(reader->solver)->sum;
    if (!base_at(summed, reader, t, integrals, error))
        return false;
    for (size_t k = 0; t > 0 && k < summed->responses.count; k++) {
        size_t power = k % powers_of(summed);
        const Response *response = &sum->response[k / powers_of(summed)];
        Shifted shifted = {&summed->responses.item[k - power], power, t - summed->base.series.centre};
        double misfit, size = fabs(course_at(shifted.by_power, t, &misfit)) * pow(t, (double)power),
                       range = interval_size(response->signal.range),
                       allowed = (powers_of(summed) > 1 ? FINEST : SHARE * reader->precision) * range * size;
        integrals->moment[power] +=
            superposition_convolve(response, &(Kernel){shifted_at, &shifted, size}, t, allowed);
        integrals->error += power ? 0 : allowed + range * misfit;
    }
    integrals->gross = fabs(integrals->moment[0]);
    return true;
}

void summed_free(Summed *summed)
{
    course_free(&summed->base);
    for (size_t k = 0; k < summed->responses.count; k++)
        course_free(&summed->responses.item[k]);
    free(summed->responses.item);
}
