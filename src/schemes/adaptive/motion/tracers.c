#include "schemes/adaptive/motion/tracers.h"

#include <stdlib.h>

enum { MOST_SWEEPS = 24 };

Track track_from_speeds(const Method *method, const Span *span, const double *speed, size_t stride)
{
    const Rule *rule = &method->track_rule;
    Track track = {{0}};
    for (size_t k = 0; k < TRACK_NODES; k++)
        track_add(&track, speed[k * stride] * span_rate(span, rule->node[k]), &method->by_pace[k]);
    return track;
}

/* Gives u at the first `count` tracers in `indices`, if that matters. */
static const State *gather(const Tracers *tracers, const Equation *equation, size_t count, State *state)
{
    size_t species = equation->problem->species_count;
    for (size_t k = 0; equation->carried && k < (state->extent->sloped ? 2 : 1) * species; k++) {
        double *u = tracers->samples.item + (TRACK_NODES + 1 + k) * tracers->count;
        for (size_t i = 0; i < count; i++)
            u[i] = tracers->states.item[2 * tracers->indices.item[i] * species + k];
        state->u[k < species ? k : SLOPE_INPUTS + k - species] = u;
    }
    return equation->carried ? state : NULL;
}

/* One sweep of Picard's iteration over the tracers in `indices`, which keeps those that need another. */
static bool sweep(Tracers *tracers, const Method *method, const Equation *equation, const Span *span,
                  const Tolerances *tolerances, Error *error)
{
    const Rule *rule = &method->track_rule;
    size_t count = tracers->indices.count, *index = tracers->indices.item,
           species = tracers->item[index[0]].species;
    double *s = tracers->samples.item, *speed = s + count;
    State storage = {.extent = &tolerances->extent};
    const State *state = gather(tracers, equation, count, &storage);
    for (size_t k = 0; k < TRACK_NODES; k++) {
        for (size_t i = 0; i < count; i++) {
            const Tracer *tracer = &tracers->item[index[i]];
            s[i] = clamp(tracer->start + rule->node[k] * tracer->track.mean[k], tracer->room.from,
                         tracer->room.to);
        }
        if (!equation_speed(equation, &(Places){species, s, count, span_time(span, rule->node[k]), state},
                            speed + k * count, error))
            return false;
    }
    bool varies = equation_speed_varies(equation, species, ALONG_S);
    tracers->indices.count = 0;
    for (size_t i = 0; i < count; i++) {
        Tracer *tracer = &tracers->item[index[i]];
        Track track = track_from_speeds(method, span, speed + i, count);
        double change = 0, size = largest_in(track.mean, TRACK_NODES),
               enough =
                   tracer->exact ? 0 : tolerances->relative * sqrt(tracer->diffusivity * span_length(span));
        for (size_t k = 0; k < TRACK_NODES; k++)
            change = larger(change, fabs(track.mean[k] - tracer->track.mean[k]));
        tracer->track = track;
        tracer->settled = !varies || change <= enough + (tracer->exact ? 1e-13 : 1e-3) * size;
        if (varies && change > enough + 1e-15 * size)
            index[tracers->indices.count++] = index[i];
    }
    return true;
}

bool tracers_follow(Tracers *tracers, const Method *method, const Equation *equation, const Span *span,
                    const Tolerances *tolerances, Error *error)
{
    if (!list_reserve(&tracers->indices, tracers->count, error) ||
        !list_reserve(&tracers->samples,
                      tracers->count * (TRACK_NODES + 1 + 2 * equation->problem->species_count), error))
        return false;
    size_t *index = tracers->indices.item;
    double *s = tracers->samples.item, *diffusivity = s + tracers->count;
    for (size_t species = 0; species < equation->problem->species_count; species++) {
        size_t count = 0;
        for (size_t i = 0; i < tracers->count; i++)
            if (tracers->item[i].species == species) {
                s[count] =
                    clamp(tracers->item[i].start, tracers->item[i].room.from, tracers->item[i].room.to);
                index[count++] = i;
            }
        State storage = {.extent = &tolerances->extent};
        if (count && !equation_diffusivity(equation,
                                           &(Places){species, s, count, span_time(span, 0.5),
                                                     gather(tracers, equation, count, &storage)},
                                           diffusivity, error))
            return false;
        tracers->indices.count = 0;
        for (size_t k = 0; k < count; k++) {
            tracers->item[index[k]].diffusivity = diffusivity[k];
            if (tracers->item[index[k]].wanted)
                index[tracers->indices.count++] = index[k];
        }
        for (int pass = 0; pass < MOST_SWEEPS && tracers->indices.count; pass++)
            if (!sweep(tracers, method, equation, span, tolerances, error))
                return false;
    }
    return true;
}

void tracers_free(Tracers *tracers)
{
    free(tracers->item);
    free(tracers->states.item);
    free(tracers->indices.item);
    free(tracers->samples.item);
}
