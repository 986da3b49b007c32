#include "schemes/adaptive/equation/edges.h"

/* A flow through a vertex that is less than this fraction of the flow itself is the error of the vertex's
 * path. */
static const double SLIP = 1e-9;
/* So is one that would cross this fraction of the domain in the time T, as where the flow turns. */
static const double STILL = 1e-13;

/* How fast a change in another species is carried past the vertex, times the capacity. */
static double cross_speed(const Samples *samples, size_t stage, size_t species, size_t other, size_t at,
                          double speed)
{
    return samples_drift(samples, stage, species, other, at) -
           speed * samples_derivative_at(samples, stage, species, TERM_STORAGE, other, at);
}

/* Where two species carry each other, changes run both ways, at the geometric mean of those two speeds. Where
 * they diffuse down each other's slopes, the penalty grows likewise. */
static void add_others(const Samples *samples, size_t cell, size_t species, size_t stage, Side side,
                       Edge *edge)
{
    const Shape *shape = samples_shape(samples, stage, cell);
    size_t at = samples_end(samples, cell, side);
    for (SpeciesSet others = samples->equation->carriers[species] & ~species_bit(species); others;
         others &= others - 1) {
        size_t other = species_first(others);
        if ((samples->equation->instant | samples->equation->lumped) &
            (species_bit(species) | species_bit(other)))
            continue;
        double ratio = edge->capacity / samples->of[stage][other].capacity[at];
        edge->upwind += sqrt(fabs(cross_speed(samples, stage, species, other, at, shape[side].speed) *
                                  cross_speed(samples, stage, other, species, at, shape[side].speed)) *
                             ratio);
        edge->penalised +=
            sqrt(fabs(samples_derivative_at(samples, stage, species, TERM_FLUX, SLOPE_INPUTS + other, at) *
                      samples_derivative_at(samples, stage, other, TERM_FLUX, SLOPE_INPUTS + species, at)) *
                 ratio) /
            shape->width;
    }
}

/* A flux is upwinded by its derivative, as the mean of that at the trace and at the nearest node. For a
 * storage it is the lesser of the two, since either may be in a narrow band. */
static void add_dependence(const Samples *samples, size_t cell, size_t species, size_t stage, Side side,
                           Edge *edge)
{
    const Equation *equation = samples->equation;
    const SpeciesRows *own = &samples->of[stage][species];
    const Shape *shape = samples_shape(samples, stage, cell);
    size_t n = samples->order->n, at = samples_end(samples, cell, side), node = cell * n + side * (n - 1);
    if ((equation_full(equation, species, TERM_K) || equation->slopes[species]) &&
        !(equation->survey[species].end[side].degenerate && cell + side == side * samples->slab.cells))
        edge->penalised =
            larger(fabs(edge->diffusion), largest_in(own->term[TERM_K] + cell * n, n) / shape->width);
    double drift = 0, slope_speed = samples_slope_speed(samples, stage, species, at);
    if (equation_full(equation, species, TERM_V) || equation_full(equation, species, TERM_FLUX))
        drift = (samples_drift(samples, stage, species, species, at) +
                 samples_drift(samples, stage, species, species, node) + own->term[TERM_V][node] - edge->v) /
                2;
    if (equation->stores[species] >> species & 1) {
        edge->capacity = smaller(edge->capacity, own->capacity[node]);
        drift -= shape[side].speed * larger(0, edge->capacity - edge->c);
    }
    edge->relative += slope_speed;
    edge->outflow += outward(side) * (drift + slope_speed);
    add_others(samples, cell, species, stage, side, edge);
}

static bool is_still(const Samples *samples, const Edge *edge, bool contact)
{
    const Problem *problem = samples->equation->problem;
    double held = edge->capacity * problem_length(problem),
           flow = fabs(edge->a) + fabs(edge->v) + (contact ? held / span_length(samples->slab.span) : 0);
    return fabs(edge->outflow) <= SLIP * flow + STILL * held / problem->T;
}

Edge edge_at(const Samples *samples, size_t cell, size_t species, size_t stage, Side side)
{
    double *const *row = samples->of[stage][species].term;
    const Shape *shape = samples_shape(samples, stage, cell);
    size_t at = samples_end(samples, cell, side);
    Edge edge = {.a = row[TERM_A][at],
                 .v = row[TERM_V][at],
                 .c = row[TERM_C][at],
                 .capacity = samples->of[stage][species].capacity[at],
                 .diffusion = row[TERM_K][at] / shape->width};
    edge.relative = edge.a - edge.c * shape[side].speed;
    edge.outflow = outward(side) * (edge.relative + edge.v);
    edge.penalised = edge.diffusion;
    if (samples->equation->conserving >> species & 1)
        edge.carried = outward(side) * (row[TERM_FLUX][at] - shape[side].speed * row[TERM_STORAGE][at]);
    if (samples->equation->carried && !(samples->equation->lumped >> species & 1))
        add_dependence(samples, cell, species, stage, side, &edge);
    edge.idle = edge.penalised == 0 &&
                is_still(samples, &edge, samples->slab.cell[cell + side].contacts >> species & 1);
    if (edge.idle) {
        edge.relative = -edge.v;
        edge.outflow = 0;
    }
    edge.upwind += larger(edge.outflow, 0);
    edge.tie = samples->order->penalty * edge.penalised + edge.upwind;
    return edge;
}
