#include "schemes/adaptive/equation/switches/limiter.h"

#include "problem/nonlinear/batch.h"
#include "problem/nonlinear/ramps.h"
#include "schemes/adaptive/equation/sampling/points.h"

#include <string.h>

enum { CHUNK = 12, MOST_BISECTIONS = 90 };

/* A node is stopped if the change is over this many times what was assumed, and is put within this factor of
 * that. */
static const double OVERSHOOT = 1.5, CLOSE = 1.05;
/* A point is at a threshold within this many ramps of it, or if it is on a piece narrower than so many times
 * the noise. */
static const double NEAR = 4, STEEP = 100;

/* One stage, after the step. */
typedef struct {
    const Samples *samples;
    size_t stage;
    double t, duration; /* since the start of the slab */
    double *u;          /* a row for each species */
    double *hit;        /* likewise: 1 where it may have to be stopped */
    Error *error;
} Stage;

/* Some points of one species that are all nodes, or else one end of the domain. */
typedef struct {
    size_t species, count, at[CHUNK];
    bool at_end;
    Side side;
    double weight; /* of its condition, in the flux out of the domain */
} Chunk;

static double *state_at(const Stage *stage, Stages *state, size_t species, size_t at)
{
    const Samples *samples = stage->samples;
    size_t n = samples->order->n, nodes = samples->slab.cells * n, count = samples->slab.species;
    return at < nodes ? &state[at / n * count + species].u[stage->stage][at % n]
                      : &state[(at - nodes + 1) / 2 * count + species].trace[stage->stage];
}

static bool find_hits(const Stage *stage, const Dependent *dependent, double *before, double *after)
{
    const Samples *samples = stage->samples;
    size_t length = samples->row_length, nodes = samples->slab.cells * samples->order->n;
    bool condition = dependent->term == TERMS, any = false,
         restores = nonlinear_slot(dependent->full, dependent->own) &&
                    (condition || dependent->term == TERM_STORAGE || dependent->term == TERM_B ||
                     dependent->term == TERM_F);
    size_t first = !condition                                                       ? 0
                   : dependent == samples->equation->dependents[dependent->own].end ? nodes
                                                                                    : length - 1;
    State old = samples_state(samples, stage->stage), new = old;
    for (size_t k = 0; k < samples->slab.species; k++)
        new.u[k] = stage->u + k *length;
    Row row = {.at = samples->s[stage->stage], .count = condition ? length : nodes, .other = stage->t};
    const Switchings *all = &dependent->switchings;
    for (const Switching *each = all->item; each < all->item + all->count; each++) {
        switching_sample(each, &row, &old, before);
        switching_sample(each, &row, &new, after);
        double margin = NEAR * ramp_width(each, 0, nonlinear_ramp(dependent->term, samples->extent), 1),
               steep = STEEP * samples->extent->noise * each->unit;
        for (size_t at = first; at < (condition ? first + 1 : nodes); at++) {
            Interval range = {smaller(before[at], after[at]) - margin,
                              larger(before[at], after[at]) + margin};
            if (before[at] == after[at] ||
                !switching_has_feature(each, range, larger(steep, (range.to - range.from) / 2)))
                continue;
            any = true;
            stage->hit[dependent->own * length + at] += restores;
        }
    }
    return any;
}

/* What opposes a rise in u at the points, and its derivative: the storage over the time, and the sinks. */
static bool find_resistance(const Stage *stage, const Chunk *chunk, const double *u, double *value,
                            double *slope)
{
    static const Term terms[] = {TERM_STORAGE, TERM_B, TERM_F};
    const Samples *samples = stage->samples;
    double s[CHUNK], inputs[MOST_INPUTS][CHUNK], results[(1 + MOST_INPUTS) * CHUNK];
    State state = {.extent = samples->extent};
    for (size_t j = 0; j < chunk->count; j++) {
        s[j] = samples->s[stage->stage][chunk->at[j]];
        value[j] = slope[j] = 0;
        for (size_t k = 0; k < samples->slab.species; k++) {
            const double *sloped = samples->of[stage->stage][k].slope;
            inputs[k][j] = k == chunk->species ? u[j] : stage->u[k * samples->row_length + chunk->at[j]];
            inputs[MOST_SPECIES + k][j] = sloped ? sloped[chunk->at[j]] : 0;
            state.u[k] = inputs[k];
            state.u[SLOPE_INPUTS + k] = inputs[MOST_SPECIES + k];
        }
        for (size_t k = 0; k < samples->equation->problem->probe_count; k++) {
            inputs[PROBE_INPUTS + k][j] = samples->delayed[stage->stage][k][chunk->at[j]];
            state.u[PROBE_INPUTS + k] = inputs[PROBE_INPUTS + k];
        }
    }
    const Dependents *all = &samples->equation->dependents[chunk->species];
    for (size_t k = 0; k < (chunk->at_end ? 1 : 3); k++) {
        const Dependent *dependent = chunk->at_end ? &all->end[chunk->side] : &all->term[terms[k]];
        size_t slot = nonlinear_slot(dependent->full, chunk->species);
        if (slot && !nonlinear_sample(dependent, &(Row){.at = s, .count = chunk->count, .other = stage->t},
                                      &state, results, CHUNK, stage->error))
            return false;
        for (size_t j = 0; slot && j < chunk->count; j++) {
            double factor = chunk->at_end              ? chunk->weight
                            : terms[k] == TERM_STORAGE ? 1 / stage->duration
                            : terms[k] == TERM_B       ? u[j]
                                                       : -1;
            value[j] += factor * results[j];
            slope[j] += factor * results[slot * CHUNK + j] + (dependent->term == TERM_B ? results[j] : 0);
        }
    }
    return true;
}

/* The least with which the rest of the equation opposes it. */
static double background(const Stage *stage, const Chunk *chunk, size_t at)
{
    const Samples *samples = stage->samples;
    double *const *row = samples->of[stage->stage][chunk->species].term;
    double length = problem_length(samples->equation->problem),
           flow = fabs(row[TERM_A][at] + row[TERM_V][at]), leaving = fabs(row[TERM_K][at]) / length + flow,
           held = row[TERM_C][at] / stage->duration;
    return (chunk->at_end ? leaving + sqrt(held * fabs(row[TERM_K][at])) : leaving / length + held) /
           samples->area[stage->stage][at];
}

static bool limit_chunk(const Stage *stage, Chunk *chunk, Stages *state)
{
    const double *old = stage->samples->of[stage->stage][chunk->species].u;
    struct {
        double start, step, resistance, background, assumed, low, high;
    } point[CHUNK];
    double u[CHUNK], value[CHUNK], slope[CHUNK];
    for (size_t j = 0; j < chunk->count; j++)
        u[j] = old[chunk->at[j]];
    if (!find_resistance(stage, chunk, u, value, slope))
        return false;
    for (size_t j = 0; j < chunk->count; j++) {
        point[j].start = u[j];
        u[j] = *state_at(stage, state, chunk->species, chunk->at[j]);
        point[j].step = u[j] - point[j].start;
        point[j].resistance = value[j];
        point[j].background = background(stage, chunk, chunk->at[j]);
        point[j].assumed = (larger(0, slope[j]) + point[j].background) * fabs(point[j].step);
        point[j].low = point[j].start;
        point[j].high = u[j];
    }
    for (int pass = 0; chunk->count && pass < MOST_BISECTIONS; pass++) {
        if (!find_resistance(stage, chunk, u, value, slope))
            return false;
        size_t kept = 0;
        for (size_t j = 0; j < chunk->count; j++) {
            double change = copysign(1, point[j].step) * (value[j] - point[j].resistance) +
                            point[j].background * fabs(u[j] - point[j].start);
            bool over = change > (pass ? CLOSE : OVERSHOOT) * point[j].assumed,
                 under = pass && change * CLOSE < point[j].assumed;
            *(under ? &point[j].low : &point[j].high) = u[j];
            *state_at(stage, state, chunk->species, chunk->at[j]) = point[j].high;
            double middle = (point[j].low + point[j].high) / 2;
            if ((!over && !under) || middle == point[j].low || middle == point[j].high)
                continue;
            point[kept] = point[j];
            chunk->at[kept] = chunk->at[j];
            u[kept++] = middle;
        }
        chunk->count = kept;
    }
    chunk->count = 0;
    return true;
}

static bool limit_species(const Stage *stage, size_t species, Stages *state)
{
    const Samples *samples = stage->samples;
    const SpeciesRows *own = &samples->of[stage->stage][species];
    const double *hit = stage->hit + species * samples->row_length;
    size_t nodes = samples->slab.cells * samples->order->n;
    Chunk chunk = {.species = species};
    for (size_t at = 0; at < nodes; at++) {
        chunk.at[chunk.count] = at;
        chunk.count += hit[at] > 0;
        if ((chunk.count == CHUNK || (chunk.count && at + 1 == nodes)) && !limit_chunk(stage, &chunk, state))
            return false;
    }
    for (Side side = LEFT; side <= RIGHT; side++) {
        size_t at = side == LEFT ? nodes : samples->row_length - 1;
        EndKind kind = samples->equation->problem->species[species].end[side].kind;
        double q = own->part[side][PART_Q], area = samples->area[stage->stage][at];
        if (!hit[at] || (kind == END_ROBIN && q == 0))
            continue;
        double weight = kind == END_FLUX   ? 1
                        : kind == END_FEED ? (own->term[TERM_A][at] + own->term[TERM_V][at]) / area
                                           : -own->term[TERM_K][at] / (area * q);
        if (!limit_chunk(stage, &(Chunk){species, 1, {at}, true, side, outward(side) * weight}, state))
            return false;
    }
    return true;
}

bool limiter_apply(const Samples *samples, Stages *state, Numbers *room, bool *crossed, Error *error)
{
    const Equation *equation = samples->equation;
    const Span *span = samples->slab.span;
    size_t length = samples->row_length, all = samples->slab.species * length;
    *crossed = false;
    if (!equation->switched.count)
        return true;
    if (!list_reserve(room, 2 * (all + length), error))
        return false;
    for (size_t index = 1; index <= samples->order->stages; index++) {
        double theta = samples->order->time.node[index];
        Stage stage = {samples,
                       index,
                       span_time(span, theta),
                       equation->problem->steady ? INFINITY : theta * span_rate(span, theta / 2),
                       room->item,
                       room->item + all,
                       error};
        memset(stage.hit, 0, all * sizeof *stage.hit);
        for (size_t k = 0; k < samples->slab.species; k++) {
            for (size_t at = 0; at < length; at++)
                stage.u[k * length + at] = *state_at(&stage, state, k, at);
            points_clear_ramps(samples, k, stage.u + k * length, true);
        }
        bool any = false;
        for (size_t k = 0; k < equation->switched.count; k++)
            any |= find_hits(&stage, equation->switched.item[k], stage.hit + all, stage.hit + all + length);
        for (size_t k = 0; any && k < samples->slab.species; k++)
            if (!limit_species(&stage, k, state))
                return false;
        *crossed |= any;
    }
    return true;
}
