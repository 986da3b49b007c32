#include "schemes/adaptive/control/start.h"

#include "schemes/adaptive/estimate/scale.h"
#include "schemes/adaptive/remesh/amounts.h"
#include "schemes/adaptive/remesh/coarsen.h"
#include "schemes/adaptive/remesh/dormancy.h"
#include "schemes/adaptive/remesh/fans.h"
#include "schemes/adaptive/remesh/initial.h"
#include "schemes/adaptive/remesh/refine.h"

/* The width of a ramp that replaces a jump, in local tolerances. */
static const double RAMP = 0.1;

static void measure_cells(Pass *pass)
{
    for (size_t k = 0; k < pass->mesh.cells.species; k++) {
        Scale scale = scale_of_cells(&pass->plan->method, &pass->mesh.cells, k, &(Scale){0});
        pass->accepted.totals[k].mean = larger(pass->accepted.totals[k].mean, scale.floor);
        scale.floor = larger(scale.floor, pass->tolerances.scale[k].floor);
        pass_set_scale(pass, k, scale);
    }
}

static bool is_due(const Pass *pass, const Source *source)
{
    return !source->rate.sample && source->t > pass->timeline.dosed_until &&
           source->t <=
               pass->step.span.from + same_break(pass->step.span.from, pass->plan->equation.problem->T);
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
            if (!pass_adopt(pass, amount_add(&remeshing, &pass->mesh.cells, k, source,
                                             amount_age(pass->plan->soonest, pass->plan->tol),
                                             &pass->mesh.spare, &fan, error)) ||
                !list_push(&pass->mesh.fans, fan, error))
                return false;
            pass->mesh.initial = false;
            double age = fan.width * fan.width / (4 * fan.diffusivity);
            pass->step.size = smaller(pass->step.size, sqrt(age) / 2);
            pass->timeline.dosed_at = pass->step.span.origin;
            pass->timeline.age = larger(pass->timeline.age, age);
            *(source->amount > 0 ? &pass->masses.total[k].made : &pass->masses.total[k].lost) +=
                fabs(source->amount);
            pass->masses.total[k].gained += source->amount;
        }
    pass->timeline.dosed_until = pass->step.span.origin + same_break(pass->step.span.origin, problem->T);
    return true;
}

/* A peak falls like the time to the power -1/2 on a line, and -3/2 in a sphere. */
double pass_amounts_error(const Pass *pass)
{
    const Span *span = &pass->step.span;
    double since = span->origin - pass->timeline.dosed_at + span->root[0] * span->root[0];
    return pass->timeline.age > 0 ? 1.5 * pass->timeline.age / larger(since, pass->plan->soonest) : 0;
}

bool pass_restart(Pass *pass, const Openings *openings, Error *error)
{
    step_restart(&pass->step, &pass->accepted.history.times);
    pass->mesh.guessed = false;
    if (!add_amounts(pass, error))
        return false;
    measure_cells(pass);
    Remeshing remeshing = pass_remeshing(pass);
    Mesh *mesh = &pass->mesh;
    if (!pass_adopt(pass, interfaces_pin(&remeshing, &mesh->cells, openings, &mesh->spare, error)) ||
        !pass_adopt(pass, fans_open(&remeshing, &mesh->cells, &mesh->spare, &mesh->fans, error)))
        return false;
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
                                  .extent = {.noise = relative,

                                             .ramp = RAMP * relative,
                                             .sloped = equation->sloped,
                                             .nonnegative = species_all(species)}},
                   .mesh = {.cells.species = species, .spare.species = species, .initial = true},
                   .step.span.limit = plan->events.item[1].t,
                   .timeline.dosed_until = -1};
    for (size_t k = 0; k < species; k++) {
        pass->tolerances.scale[k].floor = means[k];
        pass->accepted.totals[k].largest = equation->known_size[k];
    }
    Remeshing remeshing = pass_remeshing(pass);
    double left_out[MOST_SPECIES] = {0};
    if (!initial_cells(&remeshing, &pass->mesh.cells, left_out, error))
        return false;
    for (size_t k = 0; k < species; k++) {
        const Features *phi = &equation->survey[k].phi;
        pass->accepted.totals[k].estimate.shared = left_out[k];
        pass->tolerances.extent.size[k] = larger(equation->known_size[k], features_size(phi));
        if (phi->low < -relative * phi->high)
            pass->tolerances.extent.nonnegative &= ~species_bit(k);
    }
    if (!equation_probe(equation, &pass->tolerances.extent, error))
        return false;
    if (equation->problem->steady)
        return true;
    size_t margin =
        equation->flat_solutions != NO_LEVEL && equation->interfaces.count > MANY_LAYERS ? LEAST_MARGIN : 0;
    measure_cells(pass);
    for (size_t k = 0; k < species; k++)
        pass->accepted.totals[k].mean = 0;
    return pass_refine(pass, refine_to_data, error) &&
           initial_mass(&remeshing, &pass->mesh.cells, pass->masses.initial, error) &&
           pass_set_margin(pass, margin, error) &&
           pass_restart(pass, &plan->events.item[0].openings, error) && pass_remesh(pass, coarsen, error);
}
