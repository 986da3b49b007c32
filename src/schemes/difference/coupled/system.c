#include "schemes/difference/coupled/system.h"

#include <stdlib.h>
#include <string.h>

/* The rows of the ends and the fitted fluxes are differentiated by differences over this fraction. */
static const double STEP = 1e-7;

/* An infinite derivative becomes the slope over this fraction of u. */
static const double NOISE = 1e-13;

bool rows_create(RowSystem *system, const Grid *grid, const Settings *settings, size_t levels, Error *error)
{
    const Problem *problem = grid->solver.problem;
    Layout *layout = &system->layout;
    system->count = problem->species_count;
    system->known = (Known){.kernels = ISA_SELECT(isa_choose(), row_kernels), .extent.noise = NOISE};
    system->theta = calloc(system->count, sizeof *system->theta);
    if (!system->theta)
        return error_no_memory(error);
    if (!layout_create(layout, grid, error) || !blocks_create(&system->blocks, layout, error) ||
        !past_create(&system->past, layout, levels, error) ||
        !layout_block(layout, &system->known.means, system->count + problem->probe_count, error) ||
        !layout_arrays(layout, (double **[]){&system->scratch[0], &system->scratch[1]}, 2, error))
        return false;
    const BlockRows *rows = &system->blocks.rows;
    for (size_t p = 0; p < system->count; p++) {
        if (!theta_create(&system->theta[p], layout, p, settings, error))
            return false;
        system->theta[p].system =
            (Tridiagonal){block_entry(rows, BEHIND, p, p), block_entry(rows, CENTRE, p, p),
                          block_entry(rows, AHEAD, p, p), block_right(rows, p)};
    }
    return true;
}

void rows_free(RowSystem *system)
{
    blocks_free(&system->blocks);
    layout_free(&system->layout);
    free(system->theta);
}

bool rows_begin(RowSystem *system, size_t j, Error *error)
{
    system->j = j;
    if (system->theta->weight == 1)
        return true;
    bool ok = past_recall(&system->past, j - 1, &system->known, error);
    for (size_t p = 0; ok && p < system->count; p++)
        ok = theta_sample(&system->theta[p], OLD, grid_time(system->layout.grid, j - 1), &system->known,
                          error);
    return ok;
}

/* How much an input moves with the guess at its node, and with which species. */
static double share_of(const RowSystem *system, size_t input, size_t *species)
{
    if (input < PROBE_INPUTS) {
        *species = input;
        return 1;
    }
    *species = system->layout.grid->solver.problem->probes[input - PROBE_INPUTS].species;
    return system->past.share[input - PROBE_INPUTS];
}

/* Where a term is sampled, as seen from a row: at one node, or between that and the row's own. */
typedef struct {
    size_t neighbour;
    bool midpoint;
} Where;

/* The chain rule, for rows of species p whose derivative in a term is `scale` times the two arrays. Either
 * may be NULL. The first is by row, and the second by the node at which the term is sampled. */
static void chain(RowSystem *system, size_t p, Term term, const double *values, Where where, double scale,
                  const double *by_row, const double *by_node)
{
    const Layout *layout = &system->layout;
    const RowKernels *kernels = system->known.kernels;
    const Function *full = system->theta[p].differences.species->term[term].full;
    ptrdiff_t offset = where.midpoint ? (where.neighbour == AHEAD ? CHUNKS : 0)
                                      : ((ptrdiff_t)where.neighbour - CENTRE) * CHUNKS;
    for (size_t slot = 0, q; slot < nonlinear_slots(full); slot++) {
        double factor = scale * share_of(system, full->input[slot], &q) * (where.midpoint ? 0.5 : 1);
        const double *slope = values + (slot + 1) * layout->haloed + offset,
                     *other = by_node ? by_node + offset : by_row;
        if (factor == 0)
            continue;
        if (by_row && by_node) {
            memset(system->scratch[1], 0, layout->slots * sizeof(double));
            kernels->add_product(system->scratch[1], 1, by_row, other, layout->slots);
            other = system->scratch[1];
        }
        kernels->add_product(block_entry(&system->blocks.rows, where.neighbour, p, q), factor, slope, other,
                             layout->slots);
        if (where.midpoint)
            kernels->add_product(block_entry(&system->blocks.rows, CENTRE, p, q), factor, slope, other,
                                 layout->slots);
    }
}

/* The terms that the w weigh. How the w themselves change is left out, as that only slows the iteration a
 * little. */
static void chain_weighted(RowSystem *system, size_t p)
{
    const Theta *theta = &system->theta[p];
    const Terms *terms = &theta->op[NOW].terms;
    const double *u = system->known.input[p];
    double *rise = system->scratch[0];
    if (theta->differences.species->term[TERM_C].full)
        system->known.kernels->combine(
            &(Mixture){2, {u - CHUNKS, past_level(&system->past, system->j - 1, p) - CHUNKS}, {1, -1}},
            system->layout.haloed, rise - CHUNKS);
    bool lumped = theta->differences.stencil->lumped;
    for (size_t j = lumped ? CENTRE : BEHIND; j <= (lumped ? CENTRE : AHEAD); j++) {
        const double *w = lumped ? NULL : terms->w[j];
        chain(system, p, TERM_F, terms->f, (Where){j, false}, -theta->weight, w, NULL);
        chain(system, p, TERM_B, terms->b, (Where){j, false}, theta->weight, w, u);
        chain(system, p, TERM_C, terms->c, (Where){j, false}, theta->weight / theta->step, w, rise);
    }
}

static void chain_stencil(RowSystem *system, size_t p)
{
    const Theta *theta = &system->theta[p];
    const Operator *op = &theta->op[NOW];
    const Stencil *stencil = theta->differences.stencil;
    size_t left = system->layout.grid->inflow == LEFT ? BEHIND : AHEAD, right = AHEAD - left;
    const struct {
        Term term;
        const double *values;
        Where where;
    } taken[] = {[INPUT_A] = {TERM_A, op->a, {CENTRE, false}},
                 [INPUT_A_LEFT] = {TERM_A, op->a, {left, false}},
                 [INPUT_A_RIGHT] = {TERM_A, op->a, {right, false}},
                 [INPUT_K_LEFT] = {TERM_K, op->k_behind, {left, true}},
                 [INPUT_K_RIGHT] = {TERM_K, op->k_behind, {right, true}},
                 [INPUT_B] = {TERM_B, op->terms.b, {CENTRE, false}}};
    for (size_t k = 0; k < stencil->moving_count; k++) {
        StencilInput input = stencil->moving[k];
        chain(system, p, taken[input].term, taken[input].values, taken[input].where, theta->weight,
              op->weights + (stencil_weight_count(stencil) + k) * system->layout.slots, NULL);
    }
}

/* The fitted flux through the cell on one side, in v or in k. */
static void chain_flux(RowSystem *system, size_t p, size_t side, Term term)
{
    const Layout *layout = &system->layout;
    const Operator *op = &system->theta[p].op[NOW];
    const double *u = system->known.input[p], *other = side == BEHIND ? u - CHUNKS : u + CHUNKS;
    double sign = (side == BEHIND ? -1 : 1) * outward(layout->grid->inflow),
           eps = layout->grid->solver.problem->eps;
    double *slope = system->scratch[0];
    for (size_t i = 0; i < layout->slots; i++) {
        size_t cell = side == BEHIND ? i : i + CHUNKS;
        double width = side == BEHIND ? layout->behind[i] : layout->ahead[i];
        double inward = sign * op->v_behind[cell], diffusion = eps * op->k_behind[cell];
        double step = STEP * (fabs(inward) + diffusion / width),
               gained = operator_gained(inward, diffusion, width);
        double moved = term == TERM_V ? operator_gained(inward + step, diffusion, width)
                                      : operator_gained(inward, diffusion + step * width, width);
        double change = step > 0 ? (moved - gained) / step * (u[i] - other[i]) : 0;
        slope[i] = operator_flux_scale(op, layout, i) *
                   (term == TERM_V ? sign * (change - u[i]) : eps * change / width);
    }
    chain(system, p, term, term == TERM_V ? op->v_behind : op->k_behind, (Where){side, true},
          system->theta[p].weight, slope, NULL);
}

/* Makes the row of a slot say that the correction is 0. */
static void clear_row(const BlockRows *rows, size_t p, size_t i)
{
    for (size_t j = BEHIND; j <= AHEAD; j++)
        for (size_t q = 0; q < rows->width; q++)
            block_entry(rows, j, p, q)[i] = j == CENTRE && q == p;
    block_right(rows, p)[i] = 0;
}

static double residual_of(Closure closure, double own, double next)
{
    return closure.own * own + closure.next * next - closure.right;
}

static void close_end(RowSystem *system, size_t p, int end)
{
    const Layout *layout = &system->layout;
    const BlockRows *rows = &system->blocks.rows;
    Theta *theta = &system->theta[p];
    size_t N = layout->grid->mesh.N, node = end ? N : 0, i = blocks_slot(layout, node),
           inward = end ? BEHIND : AHEAD;
    const double *u = system->known.input[p], *old = past_level(&system->past, system->j - 1, p);
    double own = u[layout_place(layout, node)], next = u[layout_place(layout, end ? N - 1 : 1)];
    clear_row(rows, p, i);
    block_entry(rows, CENTRE, p, p)[i] = theta->closure[end].own;
    block_entry(rows, inward, p, p)[i] = theta->closure[end].next;
    block_right(rows, p)[i] = -residual_of(theta->closure[end], own, next);
    EndData *data = &theta->data[end];
    for (EndDatum datum = END_A; datum < END_DATA; datum++) {
        const Function *full = data->source[datum].full;
        if (!full || (theta->ends[NOW][end].given && datum != END_G))
            continue;
        double value = data->datum[datum], step = STEP * fabs(value);
        for (size_t slot = 0; slot < full->slots; slot++)
            step += STEP * fabs(data->source[datum].slopes[slot * data->source[datum].stride]) *
                    larger(system->known.extent.size[full->input[slot]], full->size[slot]);
        data->datum[datum] += step;
        EndRow moved = end_row(data, &theta->differences);
        data->datum[datum] = value;
        double change = residual_of(theta_close(theta, end, &moved, old), own, next) -
                        residual_of(theta_close(theta, end, &theta->ends[NOW][end], old), own, next);
        bool smooth = step > 0 && moved.given == theta->ends[NOW][end].given,
             midpoint = datum >= END_V_INSIDE;
        for (size_t slot = 0, q; smooth && slot < full->slots; slot++) {
            double entry = share_of(system, full->input[slot], &q) * change / step *
                           data->source[datum].slopes[slot * data->source[datum].stride];
            block_entry(rows, CENTRE, p, q)[i] += midpoint ? entry / 2 : entry;
            block_entry(rows, inward, p, q)[i] += midpoint ? entry / 2 : 0;
        }
    }
}

static void clear_spare_rows(RowSystem *system, size_t p)
{
    const Layout *layout = &system->layout;
    for (size_t place = 0; place + !layout->grid->solver.problem->periodic < layout_spare(layout); place++)
        clear_row(&system->blocks.rows, p, layout_slot(layout, place));
}

static bool linearise_species(RowSystem *system, size_t p, Error *error)
{
    const Layout *layout = &system->layout;
    Theta *theta = &system->theta[p];
    const Function *term = theta->differences.species->term;
    if (!theta_sample(theta, NOW, grid_time(layout->grid, system->j), &system->known, error) ||
        !theta_assemble(theta, system->j, past_level(&system->past, system->j - 1, p), system->known.input[p],
                        error))
        return false;
    for (size_t j = BEHIND; j <= AHEAD; j++)
        for (size_t q = 0; q < system->count; q++)
            if (q != p)
                memset(block_entry(&system->blocks.rows, j, p, q), 0, layout->slots * sizeof(double));
    chain_weighted(system, p);
    bool held = system->known.holds_weights;
    if (!held)
        chain_stencil(system, p);
    for (Term k = TERM_K; !held && theta->differences.stencil->flux_form && k <= TERM_V; k++)
        if (term[k].full) {
            chain_flux(system, p, BEHIND, k);
            chain_flux(system, p, AHEAD, k);
        }
    clear_spare_rows(system, p);
    for (int end = 0; end < 2 && !layout->grid->solver.problem->periodic; end++)
        close_end(system, p, end);
    return true;
}

bool rows_linearise(RowSystem *system, Error *error)
{
    system->known.outside.depth = 0;
    system->known.singular = false;
    bool ok = past_recall(&system->past, system->j, &system->known, error);
    for (size_t p = 0; ok && p < system->count; p++)
        ok = linearise_species(system, p, error);
    return ok;
}

void rows_anchor(RowSystem *system, double pull, const double *anchor)
{
    const Layout *layout = &system->layout;
    const BlockRows *rows = &system->blocks.rows;
    for (size_t p = 0; p < system->count; p++, anchor += layout->haloed) {
        const Theta *theta = &system->theta[p];
        for (size_t node = layout->grid->solver.problem->periodic; node <= layout->grid->mesh.N; node++) {
            size_t i = blocks_slot(layout, node);
            double *const *w = theta->op[NOW].terms.w;
            double share = layout_is_inner(layout, node) ? w[BEHIND][i] + w[CENTRE][i] + w[AHEAD][i]
                                                         : !theta->ends[NOW][node > 0].given;
            block_entry(rows, CENTRE, p, p)[i] += pull * share;
            block_right(rows, p)[i] += pull * share * (anchor[i] - system->known.input[p][i]);
        }
    }
}

bool rows_outgrown(RowSystem *system, size_t species, size_t *node)
{
    const Layout *layout = &system->layout;
    const RowKernels *kernels = system->known.kernels;
    const Theta *theta = &system->theta[species];
    const Terms *terms = &theta->op[NOW].terms;
    const Function *term = theta->differences.species->term;
    size_t in_b = nonlinear_slot(term[TERM_B].full, species),
           in_f = nonlinear_slot(term[TERM_F].full, species);
    double *rate = system->scratch[0];
    kernels->combine(&(Mixture){in_f ? 3 : 2,
                                {terms->c, terms->b, terms->f + in_f * layout->haloed},
                                {1 / theta->step, theta->weight, -theta->weight}},
                     layout->slots, rate);
    if (in_b)
        kernels->add_product(rate, theta->weight, terms->b + in_b * layout->haloed,
                             system->known.input[species], layout->slots);
    if (kernels->least(rate, layout->slots) > 0)
        return false;
    for (*node = 1; *node < layout->grid->mesh.N; ++*node)
        if (rate[layout->grid->slot[*node]] <= 0)
            return true;
    return false;
}
