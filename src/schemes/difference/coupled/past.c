#include "schemes/difference/coupled/past.h"

/* Times that differ by less than this fraction of T are the same. */
static const double ROUNDING = 1e-13;

enum { MOST_MEGABYTES = 2048 };

/* The last level that is not after t, or level 0. */
static size_t level_before(const Grid *grid, double t)
{
    t = larger(0, t + ROUNDING * grid->info.T);
    return grid->times ? interval_find(grid->times, grid->M + 1, t) : (size_t)(t / grid_step(grid, 1));
}

static bool is_history(const Grid *grid, double t) { return t < -ROUNDING * grid->info.T; }

bool past_create(Past *past, Layout *layout, size_t least, Error *error)
{
    const Grid *grid = layout->grid;
    const Problem *problem = grid->solver.problem;
    *past = (Past){.layout = layout, .capacity = least};
    for (const Probe *probe = problem->probes; probe < problem->probes + problem->probe_count; probe++)
        for (size_t j = grid->M; j > 0 && !is_history(grid, grid_time(grid, j) - probe->delay); j--) {
            size_t span = j + 1 - level_before(grid, grid_time(grid, j - 1) - probe->delay);
            past->capacity = span > past->capacity ? span : past->capacity;
        }
    size_t arrays = past->capacity * problem->species_count,
           megabytes = arrays * layout->haloed * sizeof(double) >> 20;
    if (problem->probe_count > 0 && megabytes > MOST_MEGABYTES)
        return error_set(
            error, "probes: the levels within the delay take %zu MB, past the limit of %d MB; lower N or M",
            megabytes, MOST_MEGABYTES);
    return layout_block(layout, &past->levels, arrays, error) &&
           layout_block(layout, &past->read, problem->probe_count, error);
}

/* Gives all nodes the value at the probe's place. */
static void read_at_place(const Layout *layout, const Probe *probe, const double *u, double *values)
{
    const Grid *grid = layout->grid;
    double x = (probe->s - grid->start) / grid->span;
    MeshPoint point = mesh_locate(&grid->mesh, x, x - 1, 0);
    double value = (1 - point.fraction) * u[layout_place(layout, point.cell)] +
                   point.fraction * u[layout_place(layout, point.cell + 1)];
    for (ptrdiff_t i = -CHUNKS; i < (ptrdiff_t)layout->slots + CHUNKS; i++)
        values[i] = value;
}

static bool read_probe(Past *past, size_t number, size_t newest, Known *known, Error *error)
{
    const Layout *layout = past->layout;
    const Grid *grid = layout->grid;
    const Probe *probe = &grid->solver.problem->probes[number];
    double now = grid_time(grid, newest), t = now - probe->delay,
           *values = past->read + number * layout->haloed + CHUNKS;
    const double **input = &known->input[PROBE_INPUTS + number];
    *input = values;
    past->share[number] = 0;
    if (is_history(grid, t))
        return function_along(&probe->before, ALONG_S, layout->s - CHUNKS, layout->haloed, now,
                              values - CHUNKS, error);
    size_t j = size_min(level_before(grid, t), newest);
    double elapsed = t - grid_time(grid, j), share = j == newest;
    if (elapsed <= ROUNDING * grid->info.T) {
        *input = past_level(past, j, probe->species);
    } else {
        double late = elapsed / grid_step(grid, j + 1);
        Mixture between = {
            2,
            {past_level(past, j, probe->species) - CHUNKS, past_level(past, j + 1, probe->species) - CHUNKS},
            {1 - late, late}};
        known->kernels->combine(&between, layout->haloed, values - CHUNKS);
        share = j + 1 == newest ? late : 0;
    }
    if (probe->placed) {
        read_at_place(layout, probe, *input, values);
        *input = values;
    } else {
        past->share[number] = share;
    }
    return true;
}

bool past_recall(Past *past, size_t j, Known *known, Error *error)
{
    const Problem *problem = past->layout->grid->solver.problem;
    for (size_t species = 0; species < problem->species_count; species++)
        known->input[species] = past_level(past, j, species);
    for (size_t number = 0; number < problem->probe_count; number++)
        if (!read_probe(past, number, j, known, error))
            return false;
    return true;
}
