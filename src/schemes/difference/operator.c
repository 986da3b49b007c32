#include "schemes/difference/operator.h"

bool operator_create(Operator *op, const Differences *differences, Error *error)
{
    Layout *layout = differences->layout;
    const Stencil *stencil = differences->stencil;
    Terms *terms = &op->terms;
    const struct {
        double **array;
        Term term;
    } sampled[] = {{&op->a, TERM_A},        {&terms->b, TERM_B}, {&terms->c, TERM_C},    {&terms->f, TERM_F},
                   {&op->k_behind, TERM_K}, {&op->v, TERM_V},    {&op->v_behind, TERM_V}};
    for (size_t k = 0; k < sizeof sampled / sizeof *sampled; k++) {
        if (!layout_block(layout, sampled[k].array,
                          1 + nonlinear_slots(differences->species->term[sampled[k].term].full), error))
            return false;
        *sampled[k].array += CHUNKS;
    }
    double **scratch[] = {&op->scratch[0], &op->scratch[1], &op->scratch[2]};
    if (!layout_arrays(layout, scratch, sizeof scratch / sizeof *scratch, error) ||
        !layout_block(layout, &op->weights, STENCIL_WEIGHTS + stencil->moving_count, error))
        return false;
    /* The w of a lumped stencil stand after its results. */
    size_t first_w = NEIGHBOURS + (stencil->lumped ? stencil->moving_count : 0);
    for (size_t j = BEHIND; j <= AHEAD; j++) {
        size_t from_left = layout->grid->inflow == LEFT ? j : AHEAD - j;
        terms->l[j] = op->weights + from_left * layout->slots;
        terms->w[j] = op->weights + (first_w + from_left) * layout->slots;
    }
    for (size_t i = 0; stencil->lumped && i < layout->slots; i++)
        terms->w[CENTRE][i] = 1;
    return true;
}

double operator_fitted_flux(double velocity, double diffusion, double width)
{
    return velocity == 0 ? diffusion / width : -velocity / expm1(-velocity * width / diffusion);
}

static bool sample(const Differences *differences, Known *known, Term term, bool midpoints, double t,
                   double *values, Error *error)
{
    const Layout *layout = differences->layout;
    const Function *function = &differences->species->term[term];
    if (function->full)
        return known_sample(known, layout, function->full, term, midpoints, t, values, error);
    return function_along(function, ALONG_S, (midpoints ? layout->middle : layout->s) - CHUNKS,
                          layout->haloed, t, values - CHUNKS, error);
}

static void fold_velocity(Operator *op, const Differences *differences)
{
    const Layout *layout = differences->layout;
    const Grid *grid = layout->grid;
    double sign = -outward(grid->inflow);
    size_t N = grid->mesh.N;
    for (ptrdiff_t i = -CHUNKS; i < (ptrdiff_t)layout->slots + CHUNKS; i++)
        op->a[i] += op->v[i];
    if (!differences->species->term[TERM_V].varies[ALONG_S])
        return;
    /* v_s is the difference over a node's share of the mesh, which at an end is half a cell. */
    double *slope = op->scratch[0];
    for (size_t node = 0; node <= N; node++) {
        ptrdiff_t i = layout_place(layout, node);
        bool has_behind = node > 0 || grid->solver.problem->periodic,
             has_ahead = node < N || grid->solver.problem->periodic;
        double from = has_behind ? op->v_behind[i] : op->v[i];
        double to = has_ahead ? op->v_behind[node ? i + CHUNKS : layout_place(layout, 1)] : op->v[i];
        slope[grid->slot[node]] = 2 * sign * (to - from) /
                                  ((has_behind ? layout->behind[i] : 0) + (has_ahead ? layout->ahead[i] : 0));
    }
    layout_set_ends(layout, slope[grid->slot[0]], slope[grid->slot[N]], slope);
    layout_spread(layout, slope, op->scratch[1]);
    for (ptrdiff_t i = -CHUNKS; i < (ptrdiff_t)layout->slots + CHUNKS; i++)
        op->terms.b[i] += op->scratch[1][i];
}

static void add_fluxes(Operator *op, const Layout *layout)
{
    const Terms *terms = &op->terms;
    double sign = -outward(layout->grid->inflow), eps = layout->grid->solver.problem->eps;
    for (size_t i = 0; i < layout->slots; i++) {
        double scale = operator_flux_scale(op, layout, i);
        for (int j = BEHIND; j <= AHEAD; j += 2) {
            size_t cell = j == BEHIND ? i : i + CHUNKS;
            double inward = (j == BEHIND ? sign : -sign) * op->v_behind[cell],
                   diffusion = eps * op->k_behind[cell];
            double width = j == BEHIND ? layout->behind[i] : layout->ahead[i];
            double gained = operator_gained(inward, diffusion, width);
            terms->l[j][i] -= scale * gained;
            terms->l[CENTRE][i] += scale * (gained - inward);
        }
    }
}

/* Notes the first row whose l do not add up to 0, and fails if those of most rows do not. */
static bool check_balance(const Operator *op, const Differences *differences, Error *error)
{
    const Layout *layout = differences->layout;
    size_t N = layout->grid->mesh.N, count = 0, first = N;
    for (size_t slot = 0; (slot = differences->kernels->unbalanced(&op->terms, layout->index, slot,
                                                                   layout->slots)) < layout->slots;
         slot++, count++)
        first = size_min(first, (size_t)layout->index[slot]);
    size_t node = layout->grid->inflow == LEFT ? first : N - first;
    if (2 * count >= N)
        return layout_blame(layout, node, op->t, "stencil: it is not consistent",
                            "the three l must add up to 0", error);
    if (count > 0 && differences->stencil->notes->unbalanced.N == 0)
        differences->stencil->notes->unbalanced = (RowName){first, N, layout_name(layout, node).s, op->t};
    return true;
}

static bool apply_stencil(Operator *op, const Differences *differences, const Known *known, Error *error)
{
    const Layout *layout = differences->layout;
    const Function *weights = &differences->stencil->weights;
    bool rightward = layout->grid->inflow == LEFT;
    ptrdiff_t right = rightward ? CHUNKS : -CHUNKS;
    const double *u = known ? known->input[differences->number] : layout->s;
    const double *inputs[INPUTS] = {[INPUT_H_LEFT] = rightward ? layout->behind : layout->ahead,
                                    [INPUT_H_RIGHT] = rightward ? layout->ahead : layout->behind,
                                    [INPUT_A] = op->a,
                                    [INPUT_A_LEFT] = op->a - right,
                                    [INPUT_A_RIGHT] = op->a + right,
                                    [INPUT_K_LEFT] = op->k_behind + (rightward ? 0 : CHUNKS),
                                    [INPUT_K_RIGHT] = op->k_behind + (rightward ? CHUNKS : 0),
                                    [INPUT_B] = op->terms.b,
                                    [INPUT_I] = layout->index,
                                    [INPUT_N] = layout->cells,
                                    [INPUT_U_LEFT] = u - right,
                                    [INPUT_U] = u,
                                    [INPUT_U_RIGHT] = u + right};
    Row row = {.axis = ALONG_S, .at = layout->s, .count = layout->slots, .other = op->t, .inputs = inputs};
    if (!weights->sample(weights->context, &row, op->weights, error) ||
        (differences->stencil->balanced && !check_balance(op, differences, error)))
        return false;
    if (differences->stencil->flux_form)
        add_fluxes(op, layout);
    return true;
}

static bool add_front(Operator *op, const Differences *differences, Error *error)
{
    const Layout *layout = differences->layout;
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

bool operator_update(Operator *op, const Differences *differences, double t, Known *known, Error *error)
{
    const Layout *layout = differences->layout;
    const Grid *grid = layout->grid;
    const Function *term = differences->species->term;
    bool anew = !op->filled || grid->steered, stale[LINEAR_TERMS];
    if (!anew && !known && op->t == t)
        return true;
    for (Term k = TERM_A; k < (Term)LINEAR_TERMS; k++)
        stale[k] = anew || term[k].full || (term[k].varies[ALONG_T] && op->t != t);
    bool weigh = anew || (differences->stencil->weights.varies[ALONG_T] && op->t != t);
    op->t = t;
    op->filled = false;
    if (stale[TERM_V] && (!sample(differences, known, TERM_V, false, t, op->v, error) ||
                          !sample(differences, known, TERM_V, true, t, op->v_behind, error)))
        return false;
    bool folds = !differences->stencil->flux_form && (!function_is_constant(&term[TERM_V]) || op->v[0] != 0);
    if (folds)
        stale[TERM_A] = stale[TERM_B] = stale[TERM_A] || stale[TERM_B] || stale[TERM_V];
    stale[TERM_F] |= grid->half_jump != 0 || grid->fronts.count > 0;
    double *const values[] = {[TERM_A] = op->a,
                              [TERM_B] = op->terms.b,
                              [TERM_F] = op->terms.f,
                              [TERM_C] = op->terms.c,
                              [TERM_K] = op->k_behind};
    for (Term k = TERM_A; k <= TERM_K; k++)
        if (stale[k] && !sample(differences, known, k, k == TERM_K, t, values[k], error))
            return false;
    if (folds && stale[TERM_A])
        fold_velocity(op, differences);
    weigh |=
        stale[TERM_A] || stale[TERM_K] || stale[TERM_V] || (stale[TERM_B] && differences->stencil->takes_b);
    weigh &= !known || !known->holds_weights;
    op->filled =
        (!weigh || apply_stencil(op, differences, known, error)) &&
        (grid->half_jump == 0 || add_front(op, differences, error)) &&
        fronts_add_source(&grid->fronts, &(FrontRow){t, layout->slots, layout->s, op->a, op->terms.b},
                          op->terms.f, error);
    return op->filled;
}
