#include "schemes/adaptive/equation/narrow.h"

static const double SEEN = 3;

/* A piece between two breaks always has cells of its own. */
static bool is_layer(const Features *features, Interval piece, size_t *next)
{
    const Break *found = features->breaks.item;
    while (*next < features->breaks.count && found[*next].at < piece.from)
        ++*next;
    return *next + 1 < features->breaks.count && found[*next].at == piece.from &&
           found[*next + 1].at == piece.to;
}

static bool add_pieces(const Problem *problem, const Coefficient *coefficient, const Numbers *knots,
                       bool moves, NarrowPieces *pieces, Error *error)
{
    for (size_t i = 0, next = 0; i + 1 < knots->count; i++) {
        Interval on = {knots->item[i], knots->item[i + 1]};
        if (interval_width(on) < NARROW * problem_length(problem) &&
            (moves || !is_layer(&coefficient->found.along[ALONG_S], on, &next)) &&
            !list_push(pieces, ((NarrowPiece){on, coefficient, moves}), error))
            return false;
    }
    return true;
}

static bool add_moving_pieces(const Problem *problem, const Coefficient *coefficient, double t,
                              NarrowPieces *pieces, Error *error)
{
    Line line = {{{{problem_inside(problem, LEFT), problem_inside(problem, RIGHT)}, {t, t}}},
                 ALONG_S,
                 OF_BOTH,
                 false,
                 coefficient->found.negligible,
                 0};
    Inspector inspector;
    Isolation isolation = {0};
    bool ok = inspector_create(&inspector, coefficient->function->program, error) &&
              isolate(&isolation, &inspector, &line, error) &&
              add_pieces(problem, coefficient, &isolation.cuts, true, pieces, error);
    inspector_free(&inspector);
    isolation_free(&isolation);
    return ok;
}

bool narrow_pieces_at(const Equation *equation, double t, NarrowPieces *pieces, Error *error)
{
    pieces->count = 0;
    for (size_t k = 0; k < equation->coefficients.count; k++) {
        const Coefficient *coefficient = &equation->coefficients.item[k];
        if (!add_pieces(equation->problem, coefficient, &coefficient->found.along[ALONG_S].knots, false,
                        pieces, error) ||
            (coefficient->found.moving.peaked && coefficient->function->program &&
             !add_moving_pieces(equation->problem, coefficient, t, pieces, error)))
            return false;
    }
    return true;
}

bool narrow_loss(const Equation *equation, const NarrowPiece *piece, const CellState *cell, double *lost,
                 Error *error)
{
    const Problem *problem = equation->problem;
    const Coefficient *coefficient = piece->coefficient;
    const Rule *rule = cell->rule;
    size_t n = rule->n;
    double middle = interval_middle(piece->on), size = interval_width(piece->on),
           x = (middle - cell->left) / cell->width;
    double s[MOST_NODES + 1], value[MOST_NODES + 1], basis[MOST_NODES];
    for (size_t j = 0; j <= n; j++)
        s[j] = clamp(j < n ? cell->left + rule->node[j] * cell->width : middle, problem_inside(problem, LEFT),
                     problem_inside(problem, RIGHT));
    Medium medium;
    if (!function_along(coefficient->function, ALONG_S, s, n + 1, cell->t, value, error) ||
        !medium_at(problem, &problem->species[coefficient->species], middle, cell->t, NULL, &medium, error))
        return false;
    rule_basis_slope(rule, x, basis);
    double slope = fabs(dot(basis, cell->u, n)) / cell->width, u = largest_in(cell->u, n),
           seen = rule_interpolate(rule, value, x);
    /* What is missed builds up for as long as neither the flow nor diffusion has carried it off. */
    medium.capacity =
        larger(medium.capacity, FLAT_CAPACITY * equation_mean_capacity(equation, coefficient->species));
    double T = problem->steady ? INFINITY : problem->T, diffusivity = medium.diffusion / medium.capacity;
    double stay =
        1 /
        (1 / T +
         (fabs(cell->speed) + larger(sqrt(diffusivity / T), diffusivity / problem_length(problem))) / size +
         1e-290) /
        medium.capacity;
    double contrast = 1 / smaller(fabs(value[n]), fabs(seen));
    /* A change in v or in the area moves u by its own fraction, and a narrow barrier in k takes up a step in
     * u. */
    const double effect[TERMS + 1] = {
        [TERM_A] = slope * stay,
        [TERM_B] = u * stay,
        [TERM_F] = stay,
        [TERM_C] = u * smaller(1, stay / T * medium.capacity + size / cell->width) / medium.capacity,
        [TERM_K] = smaller(u / larger(fabs(value[n]), fabs(seen)), slope * size * contrast),
        [TERM_V] = u * stay / size,
        [TERM_STORAGE] = 1 / medium.capacity,
        [TERM_FLUX] = stay / size + size / (medium.diffusion + fabs(medium.velocity) * size + 1e-290),
        [TERMS] = u * contrast};
    /* What the tail of the samples gives away is left to the other errors. */
    *lost = fabs(value[n] - seen) <= SEEN * rule_tail(rule, value, 2)
                ? 0
                : fabs(value[n] - seen) * effect[coefficient->term];
    return true;
}
