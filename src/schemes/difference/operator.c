#include "schemes/difference/operator.h"

bool operator_create(Operator *op, Differences *differences, Error *error)
{
    Layout *layout = &differences->layout;
    Terms *terms = &op->terms;
    double **arrays[] = {&op->a, &terms->b,     &terms->c,       &terms->f,       &op->k_behind,
                         &op->v, &op->v_behind, &op->scratch[0], &op->scratch[1], &op->scratch[2]};
    if (!layout_arrays(layout, arrays, sizeof arrays / sizeof *arrays, error) ||
        !layout_block(layout, &op->weights, STENCIL_RESULTS, error))
        return false;
    for (size_t j = BEHIND; j <= AHEAD; j++) {
        size_t from_left = layout->grid->inflow == LEFT ? j : AHEAD - j;
        terms->l[j] = op->weights + from_left * layout->slots;
        terms->w[j] = op->weights + (NEIGHBOURS + from_left) * layout->slots;
    }
    for (size_t i = 0; differences->stencil->lumped && i < layout->slots; i++)
        terms->w[CENTRE][i] = 1;
    return true;
}

double operator_fitted_flux(double velocity, double diffusion, double width)
{
    return velocity == 0 ? diffusion / width : -velocity / expm1(-velocity * width / diffusion);
}

static bool sample(const Layout *layout, Term term, const double *s, double t, double *values, Error *error)
{
    return function_along(&layout->grid->solver.problem->species->term[term], ALONG_S, s - CHUNKS,
                          layout->haloed, t, values - CHUNKS, error);
}

static void fold_velocity(Operator *op, const Layout *layout)
{
    const Grid *grid = layout->grid;
    double sign = -outward(grid->inflow);
    size_t N = grid->mesh.N;
    for (ptrdiff_t i = -CHUNKS; i < (ptrdiff_t)layout->slots + CHUNKS; i++)
        op->a[i] += op->v[i];
    if (!grid->solver.problem->species->term[TERM_V].varies[ALONG_S])
        return;
    /* v_s is the difference over a node's share of the mesh, which at an end is half a cell. */
    double *slope = op->scratch[0];
    for (size_t node = 0; node <= N; node++) {
        ptrdiff_t i = layout_place(layout, node);
        double from = node ? op->v_behind[i] : op->v[i], to = node < N ? op->v_behind[i + CHUNKS] : op->v[i];
        slope[grid->slot[node]] =
            2 * sign * (to - from) / ((node ? layout->behind[i] : 0) + (node < N ? layout->ahead[i] : 0));
    }
    layout_set_ends(layout, slope[grid->slot[0]], slope[grid->slot[N]], slope);
    layout_spread(layout, slope, op->scratch[1]);
    for (ptrdiff_t i = -CHUNKS; i < (ptrdiff_t)layout->slots + CHUNKS; i++)
        op->terms.b[i] += op->scratch[1][i];
}

/* Adds what the fitted flux of v u - eps k u_s has beyond the diffusion, which the stencil has given. */
static void add_fluxes(Operator *op, const Layout *layout)
{
    const Terms *terms = &op->terms;
    double sign = -outward(layout->grid->inflow), eps = layout->grid->solver.problem->eps;
    for (size_t i = 0; i < layout->slots; i++) {
        double scale = 2 * (terms->w[BEHIND][i] + terms->w[CENTRE][i] + terms->w[AHEAD][i]) /
                       (layout->behind[i] + layout->ahead[i]);
        for (int j = BEHIND; j <= AHEAD; j += 2) {
            size_t cell = j == BEHIND ? i : i + CHUNKS;
            double inward = (j == BEHIND ? sign : -sign) * op->v_behind[cell],
                   diffusion = eps * op->k_behind[cell];
            double width = j == BEHIND ? layout->behind[i] : layout->ahead[i];
            double gained = operator_fitted_flux(inward, diffusion, width) - diffusion / width;
            terms->l[j][i] -= scale * gained;
            terms->l[CENTRE][i] += scale * (gained - inward);
        }
    }
}

static bool apply_stencil(Operator *op, const Differences *differences, Error *error)
{
    const Layout *layout = &differences->layout;
    const Function *weights = &differences->stencil->weights;
    bool rightward = layout->grid->inflow == LEFT;
    ptrdiff_t right = rightward ? CHUNKS : -CHUNKS;
    const double *inputs[INPUTS] = {[INPUT_H_LEFT] = rightward ? layout->behind : layout->ahead,
                                    [INPUT_H_RIGHT] = rightward ? layout->ahead : layout->behind,
                                    [INPUT_A] = op->a,
                                    [INPUT_A_LEFT] = op->a - right,
                                    [INPUT_A_RIGHT] = op->a + right,
                                    [INPUT_K_LEFT] = op->k_behind + (rightward ? 0 : CHUNKS),
                                    [INPUT_K_RIGHT] = op->k_behind + (rightward ? CHUNKS : 0),
                                    [INPUT_B] = op->terms.b,
                                    [INPUT_I] = layout->index,
                                    [INPUT_N] = layout->cells};
    Row row = {.axis = ALONG_S, .at = layout->s, .count = layout->slots, .other = op->t, .inputs = inputs};
    if (!weights->sample(weights->context, &row, op->weights, error))
        return false;
    size_t slot = differences->stencil->balanced
                      ? differences->kernels->unbalanced(&op->terms, layout->index, layout->slots)
                      : layout->slots;
    if (slot < layout->slots) {
        size_t i = (size_t)layout->index[slot];
        return layout_blame(layout, rightward ? i : layout->grid->mesh.N - i, op->t,
                            "stencil: it is not consistent", "the three l must add up to 0", error);
    }
    if (differences->flux_form)
        add_fluxes(op, layout);
    return true;
}

static bool add_front(Operator *op, const Differences *differences, Error *error)
{
    const Layout *layout = &differences->layout;
    const Grid *grid = layout->grid;
    Frame frame = grid_frame(grid, op->t);
    double front[2], *z = op->scratch[0] - CHUNKS, *gaussian = op->scratch[1] - CHUNKS,
                     *psi0 = op->scratch[2] - CHUNKS;
    if (!grid_sample_front(grid, &frame, op->t, front, error))
        return false;
    /* At t = 0 the Gaussian is a point, at which its factor is 0. */
    SweepLevel level = {.a_front = front[0],
                        .b_front = front[1],
                        .amplitude = frame.amplitude,
                        .peak = op->t > 0 ? frame.amplitude * frame.sharpness * M_2_SQRTPI : 0};
    SweepLevel argument = {
        .centre = frame.sharpness * (grid->path.d + frame.moved), .span = -frame.sharpness, .root = {1, 1}};
    grid->kernels->positions(&(Sweep){.offset = layout->s - CHUNKS}, &argument,
                             &(SweepBlock){.count = layout->haloed}, z);
    grid->kernels->front(&grid->erfcx, z, layout->haloed, gaussian, psi0);
    differences->kernels->add_front(
        &(FrontSource){&level, op->a - CHUNKS, op->terms.b - CHUNKS, gaussian, psi0}, layout->haloed,
        op->terms.f - CHUNKS);
    return true;
}

bool operator_update(Operator *op, const Differences *differences, double t, Error *error)
{
    const Layout *layout = &differences->layout;
    const Grid *grid = layout->grid;
    const Function *term = grid->solver.problem->species->term;
    bool anew = !op->filled || grid->steered, stale[LINEAR_TERMS];
    if (!anew && op->t == t)
        return true;
    for (Term k = TERM_A; k < (Term)LINEAR_TERMS; k++)
        stale[k] = anew || term[k].varies[ALONG_T];
    op->t = t;
    op->filled = false;
    if (stale[TERM_V] && (!sample(layout, TERM_V, layout->s, t, op->v, error) ||
                          !sample(layout, TERM_V, layout->middle, t, op->v_behind, error)))
        return false;
    bool folds = !differences->flux_form && (!function_is_constant(&term[TERM_V]) || op->v[0] != 0);
    if (folds)
        stale[TERM_A] = stale[TERM_B] = stale[TERM_A] || stale[TERM_B] || stale[TERM_V];
    stale[TERM_F] |= grid->half_jump != 0;
    double *const values[] = {[TERM_A] = op->a,
                              [TERM_B] = op->terms.b,
                              [TERM_F] = op->terms.f,
                              [TERM_C] = op->terms.c,
                              [TERM_K] = op->k_behind};
    for (Term k = TERM_A; k <= TERM_K; k++)
        if (stale[k] && !sample(layout, k, k == TERM_K ? layout->middle : layout->s, t, values[k], error))
            return false;
    if (folds && stale[TERM_A])
        fold_velocity(op, layout);
    bool weigh = differences->stencil->weights.varies[ALONG_T] || stale[TERM_A] || stale[TERM_K] ||
                 stale[TERM_V] || (stale[TERM_B] && differences->stencil->takes_b);
    op->filled = (!weigh || apply_stencil(op, differences, error)) &&
                 (grid->half_jump == 0 || add_front(op, differences, error));
    return op->filled;
}
