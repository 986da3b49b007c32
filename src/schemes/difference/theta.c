#include "schemes/difference/theta.h"

#include <stdio.h>

bool theta_create(Theta *theta, Layout *layout, size_t species, const Settings *settings, Error *error)
{
    const Problem *problem = layout->grid->solver.problem;
    *theta = (Theta){.differences = {layout, species, &problem->species[species], settings->stencils[species],
                                     ISA_SELECT(isa_choose(), row_kernels)},
                     .weight = problem->steady ? 1 : settings->theta};
    return operator_create(&theta->op[NOW], &theta->differences, error) &&
           (theta->weight == 1 || operator_create(&theta->op[OLD], &theta->differences, error));
}

bool theta_sample(Theta *theta, int time, double t, Known *known, Error *error)
{
    const Differences *differences = &theta->differences;
    const Grid *grid = differences->layout->grid;
    if (time == OLD && theta->op[NOW].t == t) {
        Operator oldest = theta->op[OLD];
        theta->op[OLD] = theta->op[NOW];
        theta->op[NOW] = oldest;
    }
    if (!operator_update(&theta->op[time], differences, t, known, error))
        return false;
    for (size_t end = 0; end < 2 && !grid->solver.problem->periodic; end++) {
        if (!end_sample(&theta->data[end], &theta->op[time], differences, end * grid->mesh.N, known, error))
            return false;
        theta->ends[time][end] = end_row(&theta->data[end], differences);
    }
    return true;
}

/* An end that had its value given at the old time has no equation then, and takes a backward Euler step. */
Closure theta_close(const Theta *theta, int end, const EndRow *now, const double *y)
{
    const Layout *layout = theta->differences.layout;
    const EndRow *old = &theta->ends[OLD][end];
    if (now->given)
        return (Closure){1, 0, now->value};
    size_t N = layout->grid->mesh.N;
    double own = y[layout_place(layout, end ? N : 0)], next = y[layout_place(layout, end ? N - 1 : 1)];
    double weight = old->given ? 1 : theta->weight, rest = 1 - weight;
    double mass = (weight * now->capacity + rest * old->capacity) / theta->step;
    return (Closure){mass + weight * now->own + now->inflow, weight * now->next,
                     mass * own + weight * now->load + now->inflow_load +
                         rest * (old->load - old->own * own - old->next * next)};
}

/* Adds an amount for each unit of time to a node's share of the mesh. */
static bool feed_node(Theta *theta, size_t node, double rate, Error *error)
{
    const Layout *layout = theta->differences.layout;
    const Terms *terms = &theta->op[NOW].terms;
    node = node == 0 && layout->grid->solver.problem->periodic ? layout->grid->mesh.N : node;
    ptrdiff_t i = layout_place(layout, node);
    bool inner = layout_is_inner(layout, node);
    double density = 2 * rate / (layout->behind[i] + (inner ? layout->ahead[i] : 0));
    double w = inner ? terms->w[BEHIND][i] + terms->w[CENTRE][i] + terms->w[AHEAD][i] : 1;
    if (inner)
        theta->system.right[i] += density * w;
    else if (!theta->ends[NOW][node > 0].given)
        theta->closure[node > 0].right += density;
    theta->growth.data += fabs(density) * theta->step / terms->c[i];
    return w != 0 || rate == 0 ||
           layout_blame(layout, node, theta->op[NOW].t, "stencil: a point source would be lost",
                        "the three w add up to 0 there", error);
}

/* A source is shared between the nodes of its cell. An amount goes in during the step that starts at its
 * time, or holds it. */
static bool add_sources(Theta *theta, double from, double to, Error *error)
{
    const Grid *grid = theta->differences.layout->grid;
    const Species *species = theta->differences.species;
    double rounding = resolution(grid->info.T, 0);
    for (const Source *source = species->sources; source < species->sources + species->source_count;
         source++) {
        double rate[2] = {0}, x = (source->s - grid->start) / grid->span,
               when = smaller(source->t + rounding, grid->info.T - rounding);
        if (!source->rate.sample)
            rate[OLD] = rate[NOW] = when >= from && when < to ? source->amount / theta->step : 0;
        else if (!function_at(&source->rate, 0, to, &rate[NOW], error) ||
                 (theta->weight < 1 && !function_at(&source->rate, 0, from, &rate[OLD], error)))
            return false;
        double mean = theta->weight * rate[NOW] + (1 - theta->weight) * rate[OLD];
        MeshPoint point = mesh_locate(&grid->mesh, x, x - 1, 0);
        if (!feed_node(theta, point.cell, mean * (1 - point.fraction), error) ||
            !feed_node(theta, point.cell + 1, mean * point.fraction, error))
            return false;
    }
    return true;
}

bool theta_assemble(Theta *theta, size_t j, const double *y, const double *guess, Error *error)
{
    const Layout *layout = theta->differences.layout;
    const Grid *grid = layout->grid;
    theta->step = grid->solver.problem->steady ? INFINITY : grid_step(grid, j);
    theta->longest = larger(theta->longest, theta->step);
    Assembly assembly = {layout->slots,
                         layout->index,
                         &theta->op[OLD].terms,
                         &theta->op[NOW].terms,
                         theta->differences.stencil->lumped,
                         theta->weight,
                         1 / theta->step,
                         y,
                         guess};
    theta->dominant = theta->differences.kernels->assemble(&assembly, &theta->system);
    for (int end = 0; end < 2 && !grid->solver.problem->periodic; end++) {
        theta->closure[end] = theta_close(theta, end, &theta->ends[NOW][end], y);
        theta->dominant &= theta->closure[end].own > fabs(theta->closure[end].next);
    }
    if (j == 1)
        theta->growth.data =
            larger(theta->growth.data, theta->differences.kernels->largest(y - CHUNKS, layout->haloed));
    return add_sources(theta, grid_time(grid, j - 1), grid_time(grid, j), error);
}

bool theta_check_growth(Theta *theta, const Level *level, const double *y, double size, Error *error)
{
    const Layout *layout = theta->differences.layout;
    if (isfinite(size) && (layout->grid->solver.problem->steady || size <= theta->growth.watch))
        return true;
    for (int time = theta->weight < 1 ? OLD : NOW; time <= NOW; time++)
        growth_observe(&theta->growth, &theta->op[time], theta->ends[time], layout);
    if (isfinite(size) && !growth_is_excessive(&theta->growth, size, level->j, theta->longest))
        return true;
    char what[128];
    const char *field = theta->weight < 0.5 ? "theta" : "stencil";
    if (isfinite(size))
        (void)snprintf(what, sizeof what,
                       "%s: the run blows up: abs(u) is %.3g, far more than the data allow,", field, size);
    else
        (void)snprintf(what, sizeof what, "%s: the solution overflows", field);
    return layout_blame(layout, layout_worst(layout, y[layout->slots], y), level->t, what,
                        theta->weight < 0.5
                            ? "with theta below 1/2 the steps must be short, so raise M or theta"
                            : "`layerlab check` says whether the scheme gives an M-matrix",
                        error);
}
