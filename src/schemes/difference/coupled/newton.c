#include "schemes/difference/coupled/newton.h"

#include <string.h>

/* The error that may be left. A correction that no longer shrinks is rounding if it is below the second. */
static const double TOLERANCE = 1e-14, STAGNANT = 1e-10;

/* What is left is told from the rate of convergence only after a correction below this. */
static const double SMALL = 1e-8;

/* A first correction is never trusted above this. Trust fades with each step, so that it is tested again. */
static const double MOST_TRUSTED = 1e-6, FADING = 0.95;

/* A species is measured by at least this fraction of the largest one, whose rounding it may get. */
static const double LEAST_SIZE = 1e-5;

/* Where a term has an infinite slope, the solution may spread by less than a node in each iteration. So a
 * patient attempt has some more for each node. */
enum { QUICK_ITERATIONS = 12, PATIENT_ITERATIONS = 100, ITERATIONS_A_NODE = 2, PSEUDO_STEPS = 200 };

/* The factors on the pull toward the anchor after a step in pseudo-time, and after one that failed. */
static const double LOOSER = 0.5, TIGHTER = 4;

/* Two corrections that agree to this fraction are a cycle. It is a close one if they are below the second
 * number. */
static const double SAME = 1e-3, CLOSE = 0.05;

/* A quick attempt ends once a correction is this many times the one before. */
static const double DIVERGING = 1.5;

/* A correction that keeps u positive leaves at least this fraction of it, or 0 if that is below rounding. */
static const double LEAST_LEFT = 1e-2, ROUNDING = 1e-16;

typedef enum {
    QUICK,    /* it soon gives up */
    DAMPED,   /* once a correction does not shrink, it takes half of each */
    POSITIVE, /* it keeps the species from turning negative */
} Manner;

typedef struct {
    Elimination way;
    Manner manner;
    double pull; /* toward the anchor */
} Attempt;

static void keep_positive(double *u, const double *correction, size_t slots, double size)
{
    for (size_t i = 0; i < slots; i++) {
        u[i] = larger(u[i], LEAST_LEFT * (u[i] - correction[i]));
        u[i] = u[i] > ROUNDING * size ? u[i] : 0;
    }
}

/* Corrects the guess, and gives the size of the whole correction, which may be NaN. */
static double correct(RowNewton *newton, double share, bool positive)
{
    RowSystem *system = &newton->system;
    const Layout *layout = &system->layout;
    size_t slots = layout->slots,
           first = layout->grid->solver.problem->periodic ? slots - 1 : blocks_slot(layout, 0);
    double change[MOST_SPECIES], largest = 1e-290, worst = 0;
    newton->negative = 0;
    for (size_t p = 0; p < system->count; p++) {
        double *u = past_level(&system->past, system->j, p);
        Correction made =
            system->blocks.kernels->correct(u, share, block_right(&system->blocks.rows, p), slots);
        bool watched = newton->nonnegative & species_bit(p);
        if (watched && positive)
            keep_positive(u, block_right(&system->blocks.rows, p), slots, made.size);
        else if (watched && made.negative && system->known.kernels->least(u, slots) < -STAGNANT * made.size)
            newton->negative |= species_bit(p);
        double value = u[first];
        layout_set_ends(layout, value, u[slots - 1], u);
        layout_fill_halo(layout, value, u);
        newton->size[p] = made.size;
        change[p] = made.change;
        largest = larger(made.size, largest);
    }
    for (size_t p = 0; p < system->count && !isnan(worst); p++) {
        double relative =
            change[p] / (larger(newton->size[p], system->known.extent.size[p]) + LEAST_SIZE * largest);
        if (!(relative < worst)) {
            worst = relative;
            newton->species = p;
        }
    }
    return worst;
}

/* The second correction shows how large a first one could have been. The rate may be linear or quadratic. */
static double trust_after(double first, double second)
{
    double room = TOLERANCE / larger(second, TOLERANCE / 100);
    return smaller(MOST_TRUSTED, first * smaller(room, sqrt(room)));
}

static bool iterate(RowNewton *newton, const Attempt *attempt, bool *solved, Error *error)
{
    RowSystem *system = &newton->system;
    double before = INFINITY, share = 1;
    *solved = false;
    size_t most = attempt->manner == QUICK ? QUICK_ITERATIONS : PATIENT_ITERATIONS;
    for (size_t k = 0; !*solved && k < most; k++) {
        if (!rows_linearise(system, error))
            return false;
        if (attempt->pull > 0)
            rows_anchor(system, attempt->pull, newton->anchor);
        if (!blocks_solve(&system->blocks, attempt->way, error))
            return false;
        double change = correct(newton, share, attempt->manner == POSITIVE), rate = change / before;
        newton->first = k == 0 ? change : newton->first;
        if (k == 1 && attempt->way == BY_SWEEP)
            newton->trusted = trust_after(before, change);
        if (k == 0)
            *solved = change <= larger(TOLERANCE, system->known.singular ? 0 : newton->trusted);
        else
            *solved = change <= TOLERANCE || (share == 1 && change <= SMALL && rate * change <= TOLERANCE) ||
                      (rate > 0.5 && change <= STAGNANT);
        newton->cycles = fabs(rate - 1) < SAME && change < CLOSE;
        /* The first correction may go to a boundary value alone, so the second need not be smaller. */
        if (isnan(change) || (attempt->manner == QUICK && k > 1 && (newton->cycles || rate > DIVERGING)))
            break;
        share = attempt->manner == DAMPED && rate > 0.9 ? 0.5 : share;
        if (attempt->manner != QUICK && system->known.singular)
            most = PATIENT_ITERATIONS + ITERATIONS_A_NODE * system->layout.grid->mesh.N;
        before = change;
    }
    return true;
}

static void copy_level(const RowSystem *system, double *to, const double *from)
{
    memcpy(to - CHUNKS, from - CHUNKS, system->count * system->layout.haloed * sizeof *to);
}

/* Marches in a pseudo-time toward the solution, until Newton's method reaches it from there. Each step solves
 * the rows with a pull toward the step before. */
static bool march(RowNewton *newton, const Attempt *direct, bool *solved, Error *error)
{
    RowSystem *system = &newton->system;
    const Theta *theta = system->theta;
    double *guess = past_level(&system->past, system->j, 0);
    Attempt pulled = {BY_PIVOTS, QUICK, 1 / smaller(theta->step, system->layout.grid->info.T)};
    for (int step = 0; !*solved && step < PSEUDO_STEPS; step++) {
        bool advanced;
        copy_level(system, guess, newton->anchor);
        if (!iterate(newton, &pulled, &advanced, error))
            return false;
        pulled.pull *= advanced ? LOOSER : TIGHTER;
        if (!advanced)
            continue;
        copy_level(system, newton->anchor, guess);
        if (!iterate(newton, direct, solved, error))
            return false;
    }
    return true;
}

/* Tries from the level before, unless the rows are solved already. */
static bool retry(RowNewton *newton, const Attempt *attempt, bool *solved, Error *error)
{
    RowSystem *system = &newton->system;
    if (*solved)
        return true;
    newton->trusted = 0;
    copy_level(system, past_level(&system->past, system->j, 0), past_level(&system->past, system->j - 1, 0));
    return iterate(newton, attempt, solved, error);
}

static void locate_correction(RowNewton *newton)
{
    const Layout *layout = &newton->system.layout;
    const double *correction = block_right(&newton->system.blocks.rows, newton->species);
    newton->node = layout_worst(
        layout, layout->grid->solver.problem->periodic ? 0 : correction[blocks_slot(layout, 0)], correction);
}

/* A stencil that switches with u can leave a row without a solution: each side's lies on the other. */
static bool hold_weights(RowNewton *newton, const Attempt *attempt, bool *solved, Error *error)
{
    size_t species = newton->species;
    locate_correction(newton);
    newton->system.known.holds_weights = true;
    bool ok = iterate(newton, attempt, solved, error);
    newton->system.known.holds_weights = false;
    newton->species = species;
    newton->trusted = 0;
    return ok;
}

static bool search(RowNewton *newton, Elimination way, bool *solved, Error *error)
{
    RowSystem *system = &newton->system;
    size_t species = newton->species;
    locate_correction(newton);
    copy_level(system, newton->anchor, past_level(&system->past, system->j - 1, 0));
    bool ok = retry(newton, &(Attempt){way, DAMPED, 0}, solved, error) &&
              march(newton, &(Attempt){way, QUICK, 0}, solved, error);
    newton->species = species;
    return ok;
}

bool row_newton_solve(RowNewton *newton, NewtonOutcome *outcome, Error *error)
{
    RowSystem *system = &newton->system;
    /* Without u_t a system may be close to singular, which only the wary elimination would notice. */
    bool steady = system->layout.grid->solver.problem->steady, close = false;
    Elimination way = steady ? BY_PIVOTS_WARILY : BY_PIVOTS;
    memcpy(system->known.extent.size, newton->size, system->count * sizeof *newton->size);
    newton->trusted *= FADING;
    Attempt first = {steady ? way : BY_SWEEP, QUICK, 0};
    if (!iterate(newton, &first, &close, error))
        return false;
    bool held =
        !close && newton->cycles && system->theta[newton->species].differences.stencil->moving_count > 0;
    if (held && !hold_weights(newton, &first, &close, error))
        return false;
    if (held && close) {
        newton->nonnegative &= ~newton->negative;
        *outcome = NEWTON_HELD;
        return true;
    }
    bool solved = close && !newton->negative;
    if ((newton->nonnegative && !retry(newton, &(Attempt){way, POSITIVE, 0}, &solved, error)) ||
        !retry(newton, &(Attempt){way, QUICK, 0}, &solved, error) ||
        (!solved && !search(newton, way, &solved, error)))
        return false;
    newton->nonnegative &= ~newton->negative;
    *outcome = !solved ? NEWTON_FAILED : close ? NEWTON_CLOSE : NEWTON_DISTANT;
    return true;
}

void row_newton_restart(RowNewton *newton)
{
    const RowSystem *system = &newton->system;
    newton->trusted = 0;
    newton->nonnegative = 0;
    for (size_t p = 0; p < system->count; p++) {
        const double *u = past_level(&system->past, 0, p);
        newton->size[p] = system->known.kernels->largest(u, system->layout.slots);
        if (system->known.kernels->least(u, system->layout.slots) >= -STAGNANT * newton->size[p])
            newton->nonnegative |= species_bit(p);
    }
}
