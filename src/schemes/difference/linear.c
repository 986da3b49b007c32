#include "schemes/difference/linear.h"

#include "schemes/difference/theta.h"

#include <stdlib.h>

struct Linear {
    Grid *grid;
    Layout layout;
    Theta theta;
    double *haloed;  /* a level */
    Pivoted pivoted; /* made when it is first needed */
};

bool linear_create(Grid *grid, const Settings *settings, Error *error)
{
    Linear *linear = grid->linear = calloc(1, sizeof *linear);
    if (!linear)
        return error_no_memory(error);
    linear->grid = grid;
    Tridiagonal *system = &linear->theta.system;
    double **arrays[] = {&linear->haloed, &system->lower, &system->diagonal, &system->upper, &system->right};
    return layout_create(&linear->layout, grid, error) &&
           theta_create(&linear->theta, &linear->layout, 0, settings, error) &&
           layout_arrays(&linear->layout, arrays, sizeof arrays / sizeof *arrays, error);
}

void linear_free(Linear *linear)
{
    if (!linear)
        return;
    layout_free(&linear->layout);
    pivoted_free(&linear->pivoted);
    free(linear);
}

/* The system of the step to level j, from the level in `haloed`. */
static bool assemble(Linear *linear, size_t j, Error *error)
{
    Theta *theta = &linear->theta;
    return (theta->weight == 1 || theta_sample(theta, OLD, grid_time(linear->grid, j - 1), NULL, error)) &&
           theta_sample(theta, NOW, grid_time(linear->grid, j), NULL, error) &&
           theta_assemble(theta, j, linear->haloed, NULL, error);
}

/* The sweep takes the inner nodes alone, so each end is first put into the row beside it. It has no pivots:
 * unless the rows are diagonally dominant, its result counts only if it satisfies them. Returns the largest
 * abs(y), or NaN if the result does not count. */
static double solve_by_sweep(Linear *linear, double *y)
{
    Grid *grid = linear->grid;
    const Theta *theta = &linear->theta;
    const Layout *layout = &linear->layout;
    const RowKernels *kernels = theta->differences.kernels;
    const Tridiagonal *system = &theta->system;
    const Closure *closure = theta->closure;
    size_t beside[] = {grid->slot[1], grid->slot[grid->mesh.N - 1]};
    for (int end = 0; end < 2; end++) {
        double *entry = &(end ? system->upper : system->lower)[beside[end]],
               factor = *entry / closure[end].own;
        if (!theta->dominant && !(fabs(closure[end].own) >= fabs(closure[end].next)))
            return NAN;
        system->diagonal[beside[end]] -= factor * closure[end].next;
        system->right[beside[end]] -= factor * closure[end].right;
        *entry = 0;
    }
    grid->kernels->eliminate_given(&grid->sweep, system, y);
    grid->kernels->substitute(&grid->sweep, 0, 0, y);
    y[layout->slots] = 0;
    double size = kernels->largest(y, layout->slots), value[2];
    if (!theta->dominant) {
        layout_spread(layout, y, linear->haloed);
        size = kernels->satisfies(system, linear->haloed, layout->slots, size) ? size : NAN;
    }
    for (int end = 0; end < 2; end++) {
        value[end] = (closure[end].right - closure[end].next * y[beside[end]]) / closure[end].own;
        size = isfinite(value[end]) ? larger(fabs(value[end]), size) : NAN;
    }
    layout_set_ends(layout, value[0], value[1], y);
    return size;
}

/* Copies the system to `pivoted`, in the order of the nodes. */
static bool gather(Linear *linear, Error *error)
{
    size_t N = linear->grid->mesh.N;
    Pivoted *to = &linear->pivoted;
    if (!pivoted_clear(to, N + 1, 1, false, error))
        return false;
    const Tridiagonal *from = &linear->theta.system;
    for (size_t node = 1; node < N; node++) {
        unsigned slot = linear->grid->slot[node];
        *pivoted_entry(to, node, 0, node - 1, 0) = from->lower[slot];
        *pivoted_entry(to, node, 0, node, 0) = from->diagonal[slot];
        *pivoted_entry(to, node, 0, node + 1, 0) = from->upper[slot];
        *pivoted_value(to, node, 0) = from->right[slot];
    }
    for (size_t end = 0; end < 2; end++) {
        const Closure *closure = &linear->theta.closure[end];
        *pivoted_entry(to, end * N, 0, end ? N - 1 : 1, 0) = closure->next;
        *pivoted_entry(to, end * N, 0, end * N, 0) = closure->own;
        *pivoted_value(to, end * N, 0) = closure->right;
    }
    return true;
}

static bool solve_with_pivots(Linear *linear, Level *to, Error *error)
{
    const Grid *grid = linear->grid;
    Pivoted *pivoted = &linear->pivoted;
    size_t N = grid->mesh.N;
    if (!gather(linear, error))
        return false;
    size_t failed = pivoted_solve(pivoted, true);
    if (failed <= N)
        return layout_blame(&linear->layout, failed, to->t,
                            "stencil: the system is singular, or too nearly so for double precision,",
                            grid->solver.problem->steady
                                ? "check the weights there, and that the problem has just one steady solution"
                                : "check the weights there",
                            error);
    for (size_t node = 1; node < N; node++)
        to->y[grid->slot[node]] = *pivoted_value(pivoted, node, 0);
    layout_set_ends(&linear->layout, *pivoted_value(pivoted, 0, 0), *pivoted_value(pivoted, N, 0), to->y);
    return true;
}

bool linear_step(Linear *linear, const Level *from, Level *to, Error *error)
{
    Grid *grid = linear->grid;
    const Layout *layout = &linear->layout;
    size_t j = from->j + 1;
    *to = (Level){j, grid_time(grid, j), j == grid->M, to->y};
    if (!grid_follow_steering(grid, from, error))
        return false;
    /* Without u_t a system may be close to singular, which only the solve with pivots would notice. */
    for (bool pivots = grid->solver.problem->steady;; pivots = true) {
        layout_spread(layout, from->y, linear->haloed);
        if (!assemble(linear, j, error) || (pivots && !solve_with_pivots(linear, to, error)))
            return false;
        double size = pivots ? larger(fabs(to->y[layout->slots]),
                                      linear->theta.differences.kernels->largest(to->y, layout->slots))
                             : solve_by_sweep(linear, to->y);
        if (pivots || !isnan(size))
            return theta_check_growth(&linear->theta, to, to->y, size, error);
    }
}

bool linear_inspect(Linear *linear, size_t j, Verdict *verdict, Error *error)
{
    if (!assemble(linear, j, error) || !gather(linear, error))
        return false;
    size_t node;
    Flaw flaw = pivoted_flaw(&linear->pivoted, &node);
    if (linear->grid->inflow == RIGHT && (flaw == POSITIVE_LOWER || flaw == POSITIVE_UPPER))
        flaw = flaw == POSITIVE_LOWER ? POSITIVE_UPPER : POSITIVE_LOWER;
    *verdict = (Verdict){flaw, layout_name(&linear->layout, size_min(node, linear->grid->mesh.N))};
    return true;
}
