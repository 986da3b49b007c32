#include "schemes/adaptive/equation/tips.h"

/* The order is measured between these two fractions of the size of u. Below the least there is no tip to
 * speak of. */
static const double LOW[] = {1e-4, 1e-3}, LEAST_ORDER = 0.3;
/* The last stretch is about this fraction of the front, where diffusion is below that fraction of its most.
 */
static const double STRETCH = 1e-3;
/* The diffusion that is left at u = 0, over that at the height of the rounding. Much more could make it
 * negative. */
static const double LEFT_OVER = 0.3;
/* Its errors must be this many times less than that height. */
static const double RESOLVED = 30;
/* The estimate shows what the rounding does by making it this much narrower. */
static const double NARROWER = 0.75;
/* No cell of the last stretch is wider than this fraction of the front. */
static const double WIDEST = 0.01;
/* The rounding is over by the first of these times its height, and nothing is left of it by the second. */
static const double OVER = 4.5, REACH = 6;
/* A tip that is measured apart is rounded over up to this fraction of the front, and is followed to this
 * fraction of the height of that. */
static const double COARSEST = 1e-5, ROUGHLY = 1e-2;

static bool find_tip(Equation *equation, size_t k, double tol, Error *error)
{
    static const Term terms[] = {TERM_K, TERM_FLUX, TERM_C, TERM_STORAGE};
    const Problem *problem = equation->problem;
    const Function *full = NULL;
    for (size_t j = 0; j < sizeof terms / sizeof *terms && !nonlinear_slot(full, k); j++)
        full = equation_full(equation, k, terms[j]);
    size_t slot = nonlinear_slot(full, k);
    if (!slot || equation->survey[k].phi.low < 0 || equation->instant >> k & 1)
        return true;
    Medium medium[2];
    double size = full->size[slot - 1];
    for (size_t j = 0; j < 2; j++) {
        State state = {.extent = &(Extent){.noise = 1e-12}};
        state.u[k] = &(double){size * LOW[j]};
        if (!medium_at(problem, &problem->species[k], problem->from + 0.47 * problem_length(problem),
                       problem->T / 2, &state, &medium[j], error))
            return false;
    }
    double order = log(medium[1].diffusion / medium[0].diffusion) / log(LOW[1] / LOW[0]),
           pole = log(medium[0].capacity / medium[1].capacity) / log(LOW[1] / LOW[0]);
    Tip *tip = &equation->dependents[k].tip;
    if (order > LEAST_ORDER && medium[0].diffusion > 0 && pole > -LEAST_ORDER) {
        bool apart = pow(FINEST_TIP, 1 / order) > tol / 2;
        *tip = (Tip){.order = order,
                     .factor = medium[1].diffusion / pow(LOW[1] * size, order),
                     .apart = apart,
                     .finest = apart && order > 1.1 ? clamp(STRETCH / pow(OVER, order), FINEST_TIP, COARSEST)
                                                    : FINEST_TIP};
    }
    if (tip->order > 0 || (pole > LEAST_ORDER / 2 && medium[0].diffusion > 0 && order > -LEAST_ORDER)) {
        tip->switching = (Switching){.full = full, .slot = slot, .unit = size};
        equation->tipped |= species_bit(k);
    }
    return true;
}

bool tips_find(Equation *equation, double tol, Error *error)
{
    for (size_t k = 0; k < equation->species; k++)
        if (!find_tip(equation, k, tol, error))
            return false;
    return true;
}

/* Each change of the height disturbs the tip, so it follows the size of u in steps. */
double tips_height(const Equation *equation, size_t species, const Extent *extent)
{
    const Tip *tip = &equation->dependents[species].tip;
    double step = 1 + 2 / larger(1, tip->order),
           size = exp2(step * floor(log2(extent->size[species] / tip->switching.unit) / step + 0.1)) *
                  tip->switching.unit;
    return size *
           larger(extent->noise, tip->order > 0
                                     ? pow(larger(smaller(1, extent->homotopy), tip->finest), 1 / tip->order)
                                     : 0);
}

double tips_least_diffusion(const Equation *equation, size_t species, const Extent *extent)
{
    const Tip *tip = &equation->dependents[species].tip;
    return tip->order > 0 ? LEFT_OVER * tip->factor * pow(tips_height(equation, species, extent), tip->order)
                          : 0;
}

/* The change is the derivative of z exp(-z^2).  */
void tips_round(const Samples *samples, size_t stage, size_t species)
{
    const Tip *tip = &samples->equation->dependents[species].tip;
    const SpeciesRows *own = &samples->of[stage][species];
    if (tip->order == 0)
        return;
    double height = tips_height(samples->equation, species, samples->extent),
           added = tips_least_diffusion(samples->equation, species, samples->extent),
           *of_k = samples_derivative(samples, stage, species, TERM_K, species),
           *of_flux = samples_derivative(samples, stage, species, TERM_FLUX, species);
    height *= samples->extent->checking ? NARROWER : 1;
    for (size_t at = 0; at < samples->row_length; at++) {
        double z = own->u[at] / height;
        if (!(fabs(z) < REACH))
            continue;
        double bell = added * samples->area[stage][at] * exp(-z * z),
               derivative = bell * z * (4 * z * z - 6) / height;
        own->term[TERM_K][at] += bell * (1 - 2 * z * z);
        if (of_k)
            of_k[at] += derivative;
        else
            of_flux[at] -= derivative * own->slope[at];
    }
}

bool tips_hold(const Samples *samples, size_t species, size_t i, double length)
{
    const Tip *tip = &samples->equation->dependents[species].tip;
    size_t last = samples->order->stages;
    if (!tip->apart || samples_shape(samples, last, i)->width >
                           WIDEST * larger(length, STRETCH * problem_length(samples->equation->problem)))
        return false;
    const double *ends = samples->of[last][species].u + samples_end(samples, i, LEFT);
    return smaller(ends[LEFT], ends[RIGHT]) <
               larger(samples->extent->size[species] * pow(STRETCH, 1 / tip->order),
                      OVER * tips_height(samples->equation, species, samples->extent)) &&
           larger(fabs(ends[LEFT]), fabs(ends[RIGHT])) >
               samples->extent->size[species] * samples->extent->noise / 100;
}

double tips_strictness(const Samples *samples, size_t species, size_t i)
{
    const Extent *extent = samples->extent;
    if (!((samples->equation->tipped & extent->nonnegative) >> species & 1))
        return 1;
    double height = tips_height(samples->equation, species, extent);
    const double *ends = samples->of[samples->order->stages][species].u + samples_end(samples, i, LEFT);
    return smaller(ends[LEFT], ends[RIGHT]) < REACH * height
               ? larger(1, RESOLVED * extent->noise * extent->size[species] / (height + 1e-290))
               : 1;
}

/* It fades smoothly with u, since a cell that has been left rough could not meet the usual tolerance at once.
 */
double tips_leniency(const Samples *samples, size_t species, size_t i)
{
    const Extent *extent = samples->extent;
    size_t n = samples->order->n;
    double height = tips_height(samples->equation, species, extent),
           z = largest_in(samples->of[samples->order->stages][species].u + i * n, n) / height;
    return larger(1, ROUGHLY * height * exp(-z * z) / (extent->noise * extent->size[species]));
}

double tips_pushing(const Samples *samples, size_t species)
{
    const Tip *tip = &samples->equation->dependents[species].tip;
    return tip->factor * pow(samples->extent->size[species], tip->order) / pow(tip->order + 1, 2);
}
