#include "study/nodal.h"

#include "schemes/difference/grid.h"
#include "schemes/solution.h"

#include <stdlib.h>

enum { MOST_TERMS = 4 };

typedef struct {
    March march;
    double weight;
    MeshPoint *points; /* where the nodes of the first term lie in this one's mesh */
} Summand;

/* The difference that is measured is the truth, if there is one, less a weighted sum of solutions. They have
 * the same singular part. */
typedef struct {
    const StudyRow *row;
    const Function *truth;
    Summand term[MOST_TERMS];
    size_t count;
    MeshPoint *points; /* of all the terms */
    double *s, *gap;   /* by node */
} Combination;

static const Grid *grid_of(const Summand *term) { return (const Grid *)term->march.solver; }

static bool add_term(Combination *sum, const Settings *mesh, double weight, Error *error)
{
    const StudyRow *row = sum->row;
    Summand *term = &sum->term[sum->count++];
    term->weight = weight;
    if (!march_start(&term->march, row->scheme, row->problem, row->survey, mesh, error))
        return false;
    const Mesh *first = &grid_of(sum->term)->mesh;
    term->points = sum->points + (sum->count - 1) * (first->N + 1);
    for (size_t node = 1; node <= first->N; node++)
        term->points[node] =
            mesh_locate(&grid_of(term)->mesh, first->x[node], first->back[node], term->points[node - 1].cell);
    return true;
}

/* U, or V + (V - U) / (2^P - 1) with V on the bisected mesh. */
static bool add_approximation(Combination *sum, const Settings *mesh, double sign, Error *error)
{
    if (sum->row->extrapolate == 0)
        return add_term(sum, mesh, sign, error);
    double share = 1 / expm1(sum->row->extrapolate * M_LN2);
    Settings bisected = settings_bisected(mesh, sum->row->problem);
    return add_term(sum, mesh, -sign * share, error) && add_term(sum, &bisected, sign * (1 + share), error);
}

static void subtract_level(Combination *sum, const Summand *term, const Level *level, double share,
                           size_t species)
{
    const unsigned *slot = grid_of(term)->slot;
    const double *y = level->y + species * grid_of(term)->stride;
    for (size_t node = 0; share != 0 && node <= grid_of(sum->term)->mesh.N; node++) {
        MeshPoint point = term->points[node];
        double first = y[slot[point.cell]];
        sum->gap[node] -= share * term->weight * (first + point.fraction * (y[slot[point.cell + 1]] - first));
    }
}

static double norm_of(const Combination *sum, const Frame *frame)
{
    const Grid *grid = grid_of(sum->term);
    const Problem *problem = grid->solver.problem;
    const double *gap = sum->gap;
    size_t N = grid->mesh.N;
    double largest = largest_in(gap, N + 1), squares = 0;
    if (sum->row->norm == NORM_MAX || largest == 0)
        return largest;
    /* Each cell gives half its width to each of its nodes that is an inner one. */
    for (size_t cell = 0; cell < N; cell++) {
        double width =
            fabs(grid->span) * frame->root[cell >= grid->front_node] * mesh_width(&grid->mesh, cell);
        double from = gap[cell] / largest, to = gap[cell + 1] / largest;
        squares +=
            width / 2 *
            ((problem->periodic || cell > 0) * from * from + (problem->periodic || cell + 1 < N) * to * to);
        if (sum->row->norm == NORM_ENERGY)
            squares += problem->eps * (to - from) * (to - from) / width;
    }
    return largest * sqrt(squares);
}

/* The truth less the singular part, or 0. */
static bool start_gap(Combination *sum, const Frame *frame, double t, size_t species, Error *error)
{
    const Grid *grid = grid_of(sum->term);
    size_t count = grid->mesh.N + 1;
    for (size_t node = 0; node < count; node++) {
        sum->gap[node] = 0;
        sum->s[node] = sum->truth ? grid_position(grid, frame, node) : 0;
    }
    if (!sum->truth)
        return true;
    double *singular = sum->gap + count;
    if (!function_along(&sum->truth[species], ALONG_S, sum->s, count, t, sum->gap, error))
        return false;
    for (size_t node = 0; node < count; node++)
        singular[node] = 0;
    grid_add_singular(grid, t, sum->s, count, false, singular);
    for (size_t node = 0; node < count; node++)
        sum->gap[node] -= singular[node];
    return true;
}

/* At the first term's newest level. The others are brought to its time, or past it. */
static bool measure_level(Combination *sum, double *worst, Error *error)
{
    double t = sum->term->march.after.t;
    for (Summand *term = sum->term; term < sum->term + sum->count; term++)
        while (term->march.after.t < t)
            if (!march_step(&term->march, error))
                return false;
    Frame frame = grid_frame(grid_of(sum->term), t);
    for (size_t species = 0; species < sum->row->problem->species_count; species++) {
        if (!start_gap(sum, &frame, t, species, error))
            return false;
        for (const Summand *term = sum->term; term < sum->term + sum->count; term++) {
            const Level *before = &term->march.before, *after = &term->march.after;
            double early = after->t > t ? (after->t - t) / (after->t - before->t) : 0;
            subtract_level(sum, term, before, early, species);
            subtract_level(sum, term, after, 1 - early, species);
        }
        *worst = larger(*worst, norm_of(sum, &frame));
    }
    return true;
}

/* Raises `worst` to the difference on the first mesh. Each step there counts as this much `work`. */
static bool measure(const StudyRow *row, const Settings *mesh, const Settings *other, const Function *truth,
                    double work, double *worst, Error *error)
{
    MeshPoint *points = calloc(MOST_TERMS * (mesh->N + 1), sizeof *points);
    Combination sum = {row, truth, .points = points, .s = row_create(mesh->N + 1),
                       .gap = row_create(2 * (mesh->N + 1))};
    bool ok = ((points && sum.s && sum.gap) || error_no_memory(error)) &&
              add_approximation(&sum, mesh, 1, error) && (truth || add_approximation(&sum, other, -1, error));
    /* Two meshes differ at the start already, as each interpolates phi. */
    if (ok && !truth && row->extrapolate == 0 && !row->problem->steady)
        ok = measure_level(&sum, worst, error);
    while (ok && !sum.term->march.after.last) {
        ok = march_step(&sum.term->march, error) && measure_level(&sum, worst, error);
        row->progress.add(row->progress.context, work);
    }
    for (size_t k = 0; k < sum.count; k++)
        march_free(&sum.term[k].march);
    free(points);
    free(sum.s);
    free(sum.gap);
    return ok;
}

bool nodal_run(StudyRow *row, size_t column, const Function *truth, Error *error)
{
    const Settings *mesh = &row->mesh[column], *doubled = truth ? NULL : &row->doubled[column];
    row->D[column] = 0;
    return measure(row, mesh, doubled, truth, (double)mesh->N, &row->D[column], error) &&
           (row->nodal || truth || measure(row, doubled, mesh, NULL, 0, &row->D[column], error));
}
