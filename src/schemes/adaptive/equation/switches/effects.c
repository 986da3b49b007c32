#include "schemes/adaptive/equation/switches/effects.h"

CellSizes effects_sizes(const SlabNodes *nodes, size_t i, size_t species)
{
    const Samples *samples = nodes->samples;
    const Order *order = samples->order;
    size_t n = order->n, last = order->stages;
    const Stages *own = &nodes->state[i * samples->slab.species + species];
    const SpeciesRows *rows = &samples->of[last][species];
    const Shape *shape = samples_shape(samples, last, i);
    CellSizes sizes = {shape->width,
                       largest_in(own->u[last], n),
                       samples->equation->lumped >> species & 1
                           ? 0
                           : rule_steepest(&order->space, own->u[last]) / shape->width,
                       0,
                       samples->extent->size[species],
                       INFINITY,
                       INFINITY,
                       INFINITY,
                       samples->equation->survey[species].end[LEFT].dirichlet ||
                           samples->equation->survey[species].end[RIGHT].dirichlet};
    for (size_t j = 0, at = i * n; j < n; j++, at++) {
        double area = samples->area[last][at],
               mesh = shape[0].speed + order->space.node[j] * (shape[1].speed - shape[0].speed);
        sizes.rate =
            larger(sizes.rate, fabs(own->u[last][j] - own->u[0][j]) / span_length(samples->slab.span) +
                                   fabs(mesh) * sizes.slope);
        sizes.capacity = smaller(sizes.capacity, rows->capacity[at] / area);
        sizes.diffusion = smaller(sizes.diffusion, fabs(rows->term[TERM_K][at]) / area);
        sizes.flow =
            smaller(sizes.flow, fabs(nodes->flows[i * samples->slab.species + species].speed[j] - mesh) *
                                    rows->capacity[at] / area);
    }
    sizes.capacity = samples->equation->problem->steady
                         ? 0
                         : smaller(sizes.capacity, samples_usual_capacity(samples, i, species));
    return sizes;
}

/* The supply at one place that would raise u there by 1 in a time. */
static double conductance_of(const SlabNodes *nodes, const CellSizes *in, double time)
{
    double length = problem_length(nodes->samples->equation->problem), held = in->capacity / time;
    return smaller(sqrt(held * in->diffusion), held * length) +
           (in->drained || held == 0 ? in->diffusion / length : 0) + in->flow + 1e-290;
}

double effects_of_term(const SlabNodes *nodes, const CellSizes *in, Term term, double defect, double time)
{
    const Problem *problem = nodes->samples->equation->problem;
    const double weight[TERMS] = {[TERM_A] = in->slope,
                                  [TERM_B] = in->u,
                                  [TERM_F] = 1,
                                  [TERM_C] = in->rate,
                                  [TERM_K] = problem->eps * in->slope,
                                  [TERM_V] = in->u,
                                  [TERM_FLUX] = 1};
    if (term == TERM_STORAGE)
        return defect / (in->capacity + 1e-290);
    double amount = defect * weight[term] * in->width, held = in->capacity / time;
    if (term == TERM_K || term == TERM_V || term == TERM_FLUX)
        return amount / (in->diffusion + in->width * (in->flow + held * in->width) + 1e-290);
    double spread = larger(held * in->width, conductance_of(nodes, in, time));
    return amount * larger(1 / spread, held > 0 && nodes->samples->equation->instant == 0
                                           ? in->slope / (in->size * held + 1e-290)
                                           : 0);
}

double effects_at_end(const SlabNodes *nodes, const CellSizes *in, size_t species, Side side, double defect)
{
    const Samples *samples = nodes->samples;
    const double *part = samples->of[samples->order->stages][species].part[side];
    EndKind kind = samples->equation->problem->species[species].end[side].kind;
    double conductance = conductance_of(nodes, in, span_length(samples->slab.span));
    return kind == END_FLUX ? defect / conductance
           : kind == END_FEED
               ? defect * in->flow / conductance
               : defect / (fabs(part[PART_P]) + fabs(part[PART_Q]) * conductance / (in->diffusion + 1e-290));
}

void effects_note_in_time(Defect *defect, double error, const LineError *line)
{
    if (error > defect->in_time) {
        defect->in_time = error;
        defect->first = line->first;
    }
}
