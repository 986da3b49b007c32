#include "schemes/adaptive/slab/system.h"

#include "schemes/adaptive/motion/freezing.h"

#include "schemes/adaptive/equation/rows.h"
#include "schemes/adaptive/linear/means.h"

#include <stdlib.h>
#include <string.h>

/* The change to the modes loses some four digits, so a tighter local tolerance than this needs elimination.
 */
static const double TIGHTEST = 1e-11;

/* In a cell thinner than this fraction of the domain, the rounding of a guess makes fluxes that swamp the
 * rest. */
static const double THINNEST = 1e-13;

/* Below the upper of these softnesses, the residual must be smaller in proportion. Below the lower, the
 * iteration is not tried. */
static const Interval SOFTNESS = {0.005, 0.3};

/* For one species, elimination costs about as much as this many iterations. On a mesh of more cells than fit
 * in the cache, it costs fewer. */
enum { WORTHWHILE = 10, CACHED_CELLS = 300, WORTHWHILE_UNCACHED = 5 };

/* What the iteration must lessen its residual by, at least; and the residual that is always small enough, in
 * local tolerances. Both are by Use. */
static const double REDUCTION[] = {0.01, 0.03, 0.03}, NEGLIGIBLE[] = {1e-6, 3e-3, 1e-4};

/* What an answer leaves may add up from slab to slab. So it is the slab's share of T, but within this range.
 */
static const Interval ANSWER_LEAVES = {2e-3, 0.05};

/* Newton's next step is about this times the square of the present one, in sizes of u. */
static const double NEXT_STEP = 0.03;

/* Where a cell opens or closes, its coefficients are far from their means. At an inflow that prescribes u_s,
 * which is where an end cell has a limit, u depends exponentially on them. */
bool system_may_iterate(const Problem *problem, const Slab *slab, const Request *request)
{
    bool may = !request->exact && !request->tolerances->thorough && !problem->steady && !problem->periodic &&
               request->tolerances->relative >= TIGHTEST && isinf(request->tolerances->widest[LEFT]) &&
               isinf(request->tolerances->widest[RIGHT]);
    for (size_t i = 0; may && i < slab->cells; i++)
        may = cell_width(&slab->cell[i]) > THINNEST * problem_length(problem) && !slab->vertex[i].closes;
    return may;
}

static void find_units(const System *system, const Tolerances *tolerances)
{
    const Slab *slab = &system->tangent.slab;
    double *unit = system->unit.item;
    for (const Cell *cell = slab->cell; cell < slab->cell + slab->cells; cell++)
        for (size_t k = 0; k < slab->species; k++)
            *unit++ = local_tolerance(tolerances, k, cell_width(cell) * cell->area) /
                      (cell->strict >> k & 1 ? cell->strictness : 1);
    for (size_t k = 0; k < slab->groups; k++)
        *unit++ = slab->group[k].width * tolerances->relative;
}

/* GMRES counts in local tolerances. This multiplies by those, or divides. */
static void rescale(const System *system, const double *from, bool divide, double *to)
{
    const Tangent *tangent = &system->tangent;
    size_t count = tangent->slab.cells * tangent->slab.species;
    for (size_t k = 0, at = 0; k < count + tangent->slab.groups; k++) {
        size_t length = LANE_COUNT * (k < count ? tangent->order->n + 2 : 1);
        tangent->slab.method->kernels->scale(
            to + at, divide ? 1 / system->unit.item[k] : system->unit.item[k], from + at, length);
        at += length;
    }
}

static const ModalKernels *kernels_of(const System *system)
{
    return ISA_SELECT(system->tangent.slab.method->isa, modal_kernels);
}

static void apply(void *context, const double *x, double *product)
{
    const System *system = context;
    rescale(system, x, false, *system->work.item);
    kernels_of(system)->solve(&system->modal, &system->tangent, NULL, system->work.item, (Lanes *)product);
    rescale(system, product, true, product);
}

/* What the estimate solves for is mostly what it was at the start of the slab: SHARED, and CHECK less MAIN.
 * That of a lumped species is not level enough to serve. */
static void guess_estimate(const Tangent *tangent, SpeciesSet lumped, Load load, Lanes *x)
{
    memset(x + tangent_index(tangent, tangent->slab.cells, 0), 0, tangent->slab.groups * sizeof *x);
    const Slab *slab = &tangent->slab;
    const Order *order = tangent->order, *main = &slab->method->order[MAIN];
    size_t n = order->n;
    for (size_t k = 0; k < slab->species; k++) {
        double left = 0;
        for (size_t i = 0; i < slab->cells; i++) {
            Profile *u = &slab->cell[i].u[k];
            double start[MOST_NODES + 2] = {0};
            for (size_t j = 0; j < n && !(lumped >> k & 1); j++)
                start[j] = load == FOR_SHARED
                               ? (*u)[SHARED][j]
                               : (*u)[CHECK][j] - dot(main->other_space[j], (*u)[MAIN], main->n);
            start[n + LEFT] = i ? left : dot(order->edge[LEFT], start, n);
            start[n + RIGHT] = left = dot(order->edge[RIGHT], start, n);
            for (size_t j = 0; j < n + 2; j++) {
                double *lanes = x[tangent_index(tangent, i, k) + j], value = start[j] - (j <= n ? left : 0);
                for (size_t lane = 0; lane < LANE_COUNT; lane++)
                    lanes[lane] = lane < order->stages ? value : 0;
            }
        }
    }
}

/* `size` is that of the first residual. */
static double goal_for(const Samples *samples, const Request *request, double size)
{
    double goal = REDUCTION[request->use] * size;
    if (request->use == FOR_NEWTON)
        goal = smaller(goal, NEXT_STEP * size * size * request->tolerances->relative);
    if (request->use == FOR_ANSWER)
        goal = smaller(goal, clamp(span_length(samples->slab.span) / samples->equation->problem->T,
                                   ANSWER_LEAVES.from, ANSWER_LEAVES.to));
    return larger(goal, NEGLIGIBLE[request->use]);
}

/* Clears `iterated` if it does not get there. */
static bool iterate(System *system, const Samples *samples, Load load, const Request *request, double caution,
                    Error *error)
{
    const Tangent *tangent = &system->tangent;
    const DenseKernels *dense = tangent->slab.method->kernels;
    size_t length = tangent->length * LANE_COUNT;
    Lanes *guess = request->use == FOR_ESTIMATE ? system->work.item + tangent->length : NULL;
    double *x = *system->solution[load].item;
    if (guess)
        guess_estimate(tangent, samples->equation->lumped, load, guess);
    /* Until the end, x has the opposite sign. */
    kernels_of(system)->solve(&system->modal, tangent, tangent->load[load].item, guess,
                              system->solution[load].item);
    if (guess)
        dense->add(x, 1, *guess, length);
    rescale(system, x, true, x);
    double size = sqrt(dense->dot(x, x, length));
    /* The residual of a rough guess can be far larger than the solution. */
    if (guess) {
        rescale(system, *guess, true, *system->work.item);
        size = smaller(size, larger(1, sqrt(dense->dot(*system->work.item, *system->work.item, length))));
    }
    double goal = caution * goal_for(samples, request, size);
    system->gmres.kernels = dense;
    system->gmres.apply = apply;
    system->gmres.context = system;
    if (!gmres_solve(&system->gmres, x, length, goal, error))
        return false;
    system->iterated = system->gmres.residual <= goal && goal < INFINITY;
    system->left = load == FOR_RESIDUAL ? system->gmres.residual / caution : system->left;
    rescale(system, x, false, x);
    if (guess)
        dense->add(x, -1, *guess, length);
    dense->scale(x, -1, x, length);
    return true;
}

/* A step of Newton's method, and the estimate, need few digits. The rate is that of the Chebyshev
 * polynomials. */
static bool is_worthwhile(const Tangent *tangent, const Request *request, double softness)
{
    bool cached = tangent->slab.cells <= CACHED_CELLS;
    if ((request->use != FOR_ANSWER && cached) || tangent->slab.species > 1)
        return softness >= SOFTNESS.from;
    double rate = (1 - sqrt(softness)) / (1 + sqrt(softness));
    return pow(rate, cached ? WORTHWHILE : WORTHWHILE_UNCACHED) <
           ANSWER_LEAVES.to * request->tolerances->relative;
}

/* Sets `iterated` if the iteration serves. Otherwise `spent` says whether it has used up the tangent. */
static bool try_iteration(System *system, const Samples *samples, const Request *request, bool *spent,
                          Error *error)
{
    const Tangent *tangent = &system->tangent;
    const MeanKernels *means = ISA_SELECT(tangent->slab.method->isa, mean_kernels);
    double softness = means->softness(tangent);
    if (is_worthwhile(tangent, request, softness) && !modal_lay_out(&system->modal, tangent, spent, error))
        return false;
    if (!*spent)
        return true;
    if (!scratch_reserve(&system->means, means_count(tangent), error) ||
        !scratch_reserve(&system->unit, tangent->slab.cells * tangent->slab.species + tangent->slab.groups,
                         error) ||
        !scratch_reserve(&system->work, 2 * tangent->length, error))
        return false;
    find_units(system, request->tolerances);
    means->split(tangent, system->means.item, request->keep);
    if (!request->keep)
        kernels_of(system)->factor(&system->modal, tangent);
    system->iterated = true;
    for (Load load = FOR_RESIDUAL; load < tangent->loads && system->iterated; load++)
        if (!iterate(system, samples, load, request, smaller(1, softness / SOFTNESS.to), error))
            return false;
    return true;
}

bool system_solve(System *system, const Samples *samples, const Stages *state, const Request *request,
                  Error *error)
{
    Tangent *tangent = &system->tangent;
    size_t loads = request->use == FOR_ESTIMATE ? LOADS : 1;
    bool spent = system->iterated = false;
    if (!rows_assemble(samples, state, loads, request->damping, tangent, error) ||
        !scratch_reserve(&system->solution[FOR_RESIDUAL], tangent->length, error) ||
        !scratch_reserve(&system->solution[FOR_SHARED], tangent->length, error) ||
        (system_may_iterate(samples->equation->problem, &samples->slab, request) && !tangent->links.count &&
         !try_iteration(system, samples, request, &spent, error)))
        return false;
    if (system->iterated)
        return true;
    system->left = 0;
    if ((spent && !rows_assemble(samples, state, loads, request->damping, tangent, error)) ||
        !sweep_condense(&system->sweep, tangent, error))
        return false;
    for (Load load = FOR_RESIDUAL; load < loads; load++)
        sweep_substitute(&system->sweep, load, system->solution[load].item);
    return true;
}

void system_add(const System *system, Load load, double fraction, Stages *state)
{
    const Tangent *tangent = &system->tangent;
    size_t n = tangent->order->n, species = tangent->slab.species;
    for (size_t k = 0; k < tangent->slab.cells * species; k++) {
        const Lanes *x = system->solution[load].item + k * (n + 2);
        for (size_t lane = 0; lane < tangent->order->stages; lane++) {
            double right = x[n + RIGHT][lane];
            for (size_t j = 0; j < n; j++)
                state[k].u[lane + 1][j] += fraction * (x[j][lane] + right);
            state[k + species].trace[lane + 1] += fraction * right;
            /* On a periodic domain, the first trace is the last to the bit. */
            if (k < species)
                state[k].trace[lane + 1] +=
                    fraction * (tangent->periodic
                                    ? x[(tangent->slab.cells - 1) * species * (n + 2) + n + RIGHT][lane]
                                    : x[n + LEFT][lane] + right);
        }
    }
}

void system_hold_mesh(const System *system, const Samples *samples, Load load, Stages *state)
{
    const Slab *slab = &samples->slab;
    const Order *order = samples->order;
    const Lanes *displacements =
        system->solution[load].item + tangent_index(&system->tangent, slab->cells, 0);
    for (size_t k = 0; k < slab->cells * slab->species; k++)
        for (size_t i = k / slab->species, stage = 1; stage <= order->stages; stage++) {
            const double *u = samples->of[stage][k % slab->species].u + i * order->n;
            double left = freezing_displacement(&slab->vertex[i], displacements, stage - 1),
                   right = freezing_displacement(&slab->vertex[i + 1], displacements, stage - 1),
                   width = samples_shape(samples, stage, i)->width, offset[MOST_NODES];
            for (size_t j = 0; j < order->n; j++)
                offset[j] = (u[j] - u[0]) / width;
            for (size_t j = 0; j < order->n; j++)
                state[k].u[stage][j] -=
                    dot(order->derive[j], offset, order->n) * (left + order->space.node[j] * (right - left));
            state[k].trace[stage] -= dot(order->edge_slope[LEFT], offset, order->n) * left;
        }
}

void system_level(const Equation *equation, const Slab *slab, Stages *state)
{
    for (SpeciesSet lumped = equation->lumped; lumped; lumped &= lumped - 1) {
        Stages *first = &state[species_first(lumped)];
        for (size_t stage = 1; stage <= MOST_STAGES; stage++)
            for (size_t i = 0; i <= slab->cells; i++) {
                Stages *own = first + i * slab->species;
                own->trace[stage] = first->trace[stage];
                for (size_t j = 0; j < MOST_NODES; j++)
                    own->u[stage][j] = first->trace[stage];
            }
    }
}

void system_free(System *system)
{
    for (Load load = FOR_RESIDUAL; load < LOADS; load++)
        free(system->solution[load].item);
    tangent_free(&system->tangent);
    sweep_free(&system->sweep);
    modal_free(&system->modal);
    gmres_free(&system->gmres);
    free(system->means.item);
    free(system->unit.item);
    free(system->work.item);
}
