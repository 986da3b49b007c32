#include "schemes/adaptive/equation/edges.h"

/* A flow through a vertex that is less than this fraction of the flow itself is the error of the vertex's
 * path. */
static const double SLIP = 1e-9;
/* So is one that would cross this fraction of the domain in the time T, as where the flow turns. */
static const double STILL = 1e-13;

/* The flux v u is upwinded by its derivative, as the mean of that at the trace and at the nearest node. Where
 * two species carry each other, changes also run both ways, at the geometric mean of those two speeds. */
static void add_dependence(const Samples *samples, size_t cell, size_t species, size_t stage, Side side,
                           Edge *edge)
{
    const Function *term = samples->equation->problem->species[species].term;
    const double *const *row = samples->row[stage][species];
    size_t n = samples->order->n, at = samples_end(samples, cell, side), node = cell * n + side * (n - 1);
    if (term[TERM_K].full && !(samples->equation->survey[species].end[side].degenerate &&
                               cell + side == side * samples->slab.cells))
        edge->penalised = larger(edge->diffusion, largest_in(row[TERM_K] + cell * n, n) /
                                                      samples_shape(samples, stage, cell)->width);
    if (!term[TERM_V].full)
        return;
    edge->outflow += outward(side) *
                     (samples_drift(samples, stage, species, species, at) +
                      samples_drift(samples, stage, species, species, node) + row[TERM_V][node] - edge->v) /
                     2;
    for (size_t other = 0; other < samples->slab.species; other++)
        if (other != species)
            edge->upwind += sqrt(fabs(samples_drift(samples, stage, species, other, at) *
                                      samples_drift(samples, stage, other, species, at)) *
                                 edge->capacity / samples->row[stage][other][TERM_C][at]);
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
    const double *const *row = samples->row[stage][species];
    const Shape *shape = samples_shape(samples, stage, cell);
    size_t at = samples_end(samples, cell, side);
    Edge edge = {.a = row[TERM_A][at],
                 .v = row[TERM_V][at],
                 .capacity = row[TERM_C][at],
                 .diffusion = row[TERM_K][at] / shape->width};
    edge.relative = edge.a - edge.capacity * shape[side].speed;
    edge.outflow = outward(side) * (edge.relative + edge.v);
    edge.penalised = edge.diffusion;
    if (samples->equation->carried)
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
