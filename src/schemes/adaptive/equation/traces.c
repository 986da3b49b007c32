#include "schemes/adaptive/equation/traces.h"

/* The fluxes out of the two cells and the source add up to 0. Where nothing ties the trace to either cell, it
 * is the mean of the two. */
static TraceRow inner_row(const Samples *samples, size_t cell, size_t species, size_t stage, Side side,
                          const Edge *edge)
{
    size_t cells = samples->slab.cells, neighbour = side == LEFT       ? (cell ? cell : cells) - 1
                                                    : cell + 1 < cells ? cell + 1
                                                                       : 0;
    TraceRow row = {.on_flux = -1, .on_carried = -1, .by_v = -outward(side) * edge->trace};
    if (edge->penalised == 0) {
        if (edge->idle && edge_at(samples, neighbour, species, stage, opposite(side)).idle)
            return (TraceRow){.on_mismatch = -1};
        row.on_mismatch = -1e-30 * edge->capacity * samples_shape(samples, stage, cell)->width /
                          span_length(samples->slab.span);
    }
    if (side == RIGHT)
        return row;
    const double *rate = samples->sources.item + samples_source_index(samples, stage, species, cell);
    double before = samples->of[stage][species].term[TERM_V][samples_end(samples, neighbour, RIGHT)];
    row.on_trace = edge->v - before;
    row.constant = -(rate[0] + (cell == 0 ? rate[cells] : 0));
    return row;
}

/* Without diffusion, a condition holds only while the flow comes in. Otherwise the trace is the cell's own u.
 */
static TraceRow boundary_row(const Samples *samples, size_t cell, size_t species, size_t stage, Side side,
                             const Edge *edge)
{
    const double *part = samples->of[stage][species].part[side];
    EndKind kind = samples->equation->problem->species[species].end[side].kind;
    double rate = samples->sources.item[samples_source_index(samples, stage, species, cell + side)];
    double area = samples->area[stage][samples_end(samples, cell, side)], normal = outward(side),
           velocity = edge->a + edge->v;

    if (kind == END_FREE || samples->equation->survey[species].end[side].axis ||
        (edge->penalised == 0 && (edge->idle || edge->outflow > 0)))
        return (TraceRow){.on_mismatch = -1};
    if (kind == END_ROBIN && part[PART_Q] == 0) {
        /* The iteration multiplies each row by dt/dtheta, and is quickest if this one is then the same at
         * every stage. */
        double unit = samples->equation->problem->steady ? 1 : samples_inverse_rate(samples, stage);
        return (TraceRow){.on_trace = unit * part[PART_P],
                          .constant = (long double)-(unit * part[PART_P]) * (part[PART_G] / part[PART_P]),
                          .by_g = -unit};
    }
    if (kind == END_ROBIN) {
        /* This is eps k to the bit, so a condition that closes the end lets nothing through, however long the
         * run. */
        double diffusion = larger(samples->of[stage][species].term[TERM_K][samples_end(samples, cell, side)],
                                  1e-12 * edge->penalised * samples_shape(samples, stage, cell)->width);
        double on_flux = -normal * part[PART_Q] / diffusion;
        return (TraceRow){.on_flux = on_flux,
                          .on_trace = part[PART_P],
                          .constant = on_flux * rate - part[PART_G],
                          .by_k = -on_flux * (edge->flux + rate) / diffusion,
                          .by_g = -1};
    }
    /* A feed whose flux bends does not depend on the trace at all. */
    bool fed = kind == END_FEED, straight = fed && !equation_flux_bends(samples->equation, species);
    double by_g = normal * (fed ? velocity : area),
           by_velocity = normal * ((straight ? part[PART_G] : 0) - edge->trace);
    return (TraceRow){.on_flux = -1,
                      .on_carried = -1,
                      .on_trace = -normal * velocity,
                      .constant = by_g * (long double)part[PART_G] +
                                  normal * samples->of[stage][species].fed[side] - rate,
                      .by_a = by_velocity,
                      .by_v = by_velocity,
                      .by_g = by_g + (fed ? normal * samples_drift(samples, stage, species, species,
                                                                   samples_end(samples, cell, side))
                                          : 0)};
}

/* Nothing leaves a lumped species but at its tap. */
static TraceRow lumped_row(const Samples *samples, size_t cell, size_t species, size_t stage, Side side)
{
    const SpeciesRows *own = &samples->of[stage][species];
    bool tap = samples->equation->problem->species[species].end[side].kind == END_TAP &&
               own->given_at[side] == samples_end(samples, cell, side);
    return tap ? (TraceRow){.on_flux = -1, .on_trace = 1, .constant = -own->part[side][PART_G], .by_g = -1}
               : (TraceRow){.on_flux = -1};
}

TraceRow traces_formula(const Samples *samples, size_t cell, size_t species, size_t stage, Side side,
                        const Edge *edge)
{
    if (samples->equation->lumped >> species & 1)
        return lumped_row(samples, cell, species, stage, side);
    return cell + side == side * samples->slab.cells && !samples->equation->problem->periodic
               ? boundary_row(samples, cell, species, stage, side, edge)
               : inner_row(samples, cell, species, stage, side, edge);
}
