#include "schemes/adaptive/control/start.h"

#include "schemes/adaptive/estimate/scale.h"
#include "schemes/adaptive/remesh/amounts.h"
#include "schemes/adaptive/remesh/coarsen.h"
#include "schemes/adaptive/remesh/fans.h"
#include "schemes/adaptive/remesh/initial.h"
#include "schemes/adaptive/remesh/refine.h"

static void measure_cells(Pass *pass)
{
    for (size_t k = 0; k < pass->cells.species; k++) {
        Scale scale = scale_of_cells(&pass->plan->method, &pass->cells, k, &(Scale){0});
        pass->totals[k].mean = larger(pass->totals[k].mean, scale.floor);
        scale.floor = larger(scale.floor, pass->tolerances.scale[k].floor);
        pass_set_scale(pass, k, scale);
    }
}

static bool is_due(const Pass *pass, const Source *source)
{
    return !source->rate.sample && source->t > pass->dosed_until &&
           source->t <= pass->span.from + same_break(pass->span.from, pass->plan->equation.problem->T);
}

bool pass_has_amounts_due(const Pass *pass)
{
    const Problem *problem = pass->plan->equation.problem;
    for (size_t k = 0; k < problem->species_count; k++)
        for (size_t i = 0; i < problem->species[k].source_count; i++)
            if (is_due(pass, &problem->species[k].sources[i]))
                return true;
    return false;
}

static bool add_amounts(Pass *pass, Error *error)
{
    const Problem *problem = pass->plan->equation.problem;
    for (size_t k = 0; k < problem->species_count; k++)
        for (size_t i = 0; i < problem->species[k].source_count; i++) {
            const Source *source = &problem->species[k].sources[i];
            if (!is_due(pass, source))
                continue;
            Remeshing remeshing = pass_remeshing(pass);
            Fan fan;
            if (!amount_add(&remeshing, &pass->cells, k, source, &pass->spare_cells, &fan, error) ||
                !list_push(&pass->fans, fan, error))
                return false;
            pass_adopt_cells(pass);
            pass->altered = true;
            pass->step.size = smaller(pass->step.size, sqrt(AMOUNT_AGE * problem->T) / 2);
            *(source->amount > 0 ? &pass->balance[k].made : &pass->balance[k].lost) += fabs(source->amount);
            pass->balance[k].gained += source->amount;
        }
    pass->dosed_until = pass->span.origin + same_break(pass->span.origin, problem->T);
    return true;
}

bool pass_restart(Pass *pass, const Openings *openings, Error *error)
{
    double origin = pass->span.from, limit = pass->span.limit;
    pass->span = (Span){.origin = origin, .from = origin, .limit = limit};
    pass->guessed = false;
    pass->deferred = (Openings){0};
    /* A new layer may need a short step, but the old ones will not allow one much longer than the last. */
    pass->step = (Step){.size = sqrt(limit - origin)};
    const Numbers *times = &pass->history.times;
    if (times->count > 2)
        pass->step.size = smaller(pass->step.size,
                                  sqrt(larger(2 * (origin - times->item[times->count - 3]), 1e-12 * origin)));
    if (pass->opening_step > 0)
        pass->step.size = smaller(pass->step.size, pass->opening_step);
    if (!add_amounts(pass, error))
        return false;
    measure_cells(pass);
    Remeshing remeshing = pass_remeshing(pass);
    if (!interfaces_pin(&remeshing, &pass->cells, openings, &pass->spare_cells, error))
        return false;
    pass_adopt_cells(pass);
    if (!fans_open(&remeshing, &pass->cells, &pass->spare_cells, &pass->fans, error))
        return false;
    pass_adopt_cells(pass);
    measure_cells(pass);
    return pass_refine(pass, refine_to_data, error);
}

bool pass_start(Pass *pass, const Plan *plan, double relative, const double *means, Error *error)
{
    const Equation *equation = &plan->equation;
    size_t species = equation->problem->species_count;
    *pass = (Pass){.plan = plan,
                   .tolerances = {.relative = relative,
                                  .widest = {INFINITY, INFINITY},
                                  .extent = {.noise = relative, .nonnegative = (1U << species) - 1}},
                   .cells.species = species,
                   .spare_cells.species = species,
                   .span.limit = plan->events.item[1].t,
                   .dosed_until = -1};
    for (size_t k = 0; k < species; k++) {
        pass->tolerances.scale[k].floor = means[k];
        pass->totals[k].largest = equation->known_size[k];
    }
    Remeshing remeshing = pass_remeshing(pass);
    double left_out[MOST_SPECIES] = {0};
    if (!initial_cells(&remeshing, &pass->cells, left_out, error))
        return false;
    for (size_t k = 0; k < species; k++) {
        const Features *phi = &equation->survey[k].phi;
        pass->totals[k].estimate.shared = left_out[k];
        pass->tolerances.extent.size[k] = larger(equation->known_size[k], features_size(phi));
        if (phi->low < -relative * phi->high)
            pass->tolerances.extent.nonnegative &= ~(1U << k);
    }
    if (!equation_probe(equation, &pass->tolerances.extent, error))
        return false;
    if (equation->problem->steady)
        return true;
    pass->margin =
        equation->flat_solutions != NO_LEVEL && equation->interfaces.count > MANY_LAYERS ? LEAST_MARGIN : 0;
    measure_cells(pass);
    for (size_t k = 0; k < species; k++)
        pass->totals[k].mean = 0;
    return pass_refine(pass, refine_to_data, error) &&
           initial_mass(&remeshing, &pass->cells, pass->initial, error) &&
           pass_update_dormancy(pass, error) && pass_restart(pass, &plan->events.item[0].openings, error) &&
           pass_remesh(pass, coarsen, error);
}
