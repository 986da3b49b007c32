#include "numerics/gmres.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The rate of convergence is trusted after this many iterations. */
enum { SETTLED = 6 };

/* The least-squares problem on the basis, which Givens rotations keep triangular. */
typedef struct {
    double column[MOST_KRYLOV][MOST_KRYLOV + 1], right[MOST_KRYLOV + 1];
    double cosine[MOST_KRYLOV], sine[MOST_KRYLOV];
} Projection;

static void rotate(double cosine, double sine, double *pair)
{
    double first = cosine * pair[0] + sine * pair[1];
    pair[1] = cosine * pair[1] - sine * pair[0];
    pair[0] = first;
}

/* The vectors of the basis are not normalised, which saves a pass over each; `norm` has their lengths. */
static void extend(Gmres *gmres, size_t k, size_t length, double *norm, Projection *projection)
{
    const DenseKernels *kernels = gmres->kernels;
    double *next = gmres->basis[k + 1].item, *column = projection->column[k];
    gmres->apply(gmres->context, gmres->basis[k].item, next);
    for (size_t i = 0; i <= k; i++) {
        double overlap = kernels->dot(next, gmres->basis[i].item, length) / norm[i];
        kernels->add(next, -overlap / norm[i], gmres->basis[i].item, length);
        column[i] = overlap / norm[k] + (i == k);
    }
    norm[k + 1] = sqrt(kernels->dot(next, next, length));
    column[k + 1] = norm[k + 1] / norm[k];
    for (size_t i = 0; i < k; i++)
        rotate(projection->cosine[i], projection->sine[i], column + i);
    double size = hypot(column[k], column[k + 1]);
    projection->cosine[k] = column[k] / size;
    projection->sine[k] = column[k + 1] / size;
    column[k] = size;
    projection->right[k + 1] = 0;
    rotate(projection->cosine[k], projection->sine[k], projection->right + k);
}

/* The coefficients in the basis of the solution plus its residual. */
static void find_coefficients(Projection *projection, size_t count, double *coefficient)
{
    double *solution = projection->right;
    memset(coefficient, 0, count * sizeof *coefficient);
    coefficient[count] = projection->right[count];
    for (size_t k = count; k-- > 0;) {
        rotate(projection->cosine[k], -projection->sine[k], coefficient + k);
        solution[k] /= projection->column[k][k];
        for (size_t i = 0; i < k; i++)
            solution[i] -= projection->column[k][i] * solution[k];
    }
    for (size_t k = 0; k < count; k++)
        coefficient[k] += solution[k];
}

static bool is_hopeless(const Gmres *gmres, double first, double enough)
{
    return gmres->iterations >= MOST_KRYLOV ||
           (gmres->iterations >= SETTLED &&
            MOST_KRYLOV * log(gmres->residual / first) > (double)gmres->iterations * log(enough / first));
}

bool gmres_solve(Gmres *gmres, double *b, size_t length, double enough, Error *error)
{
    Projection projection;
    double norm[MOST_KRYLOV + 1] = {0}, coefficient[MOST_KRYLOV + 1];
    if (!scratch_reserve(&gmres->basis[0], length, error))
        return false;
    memcpy(gmres->basis[0].item, b, length * sizeof *b);
    gmres->residual = projection.right[0] = norm[0] = sqrt(gmres->kernels->dot(b, b, length));
    for (gmres->iterations = 0; gmres->residual > enough && !is_hopeless(gmres, norm[0], enough);) {
        if (!scratch_reserve(&gmres->basis[gmres->iterations + 1], length, error))
            return false;
        extend(gmres, gmres->iterations, length, norm, &projection);
        gmres->residual = fabs(projection.right[++gmres->iterations]);
    }
    gmres->residual = isnan(gmres->residual) ? INFINITY : gmres->residual;
    if (gmres->iterations == 0)
        return true;
    find_coefficients(&projection, gmres->iterations, coefficient);
    memset(b, 0, length * sizeof *b);
    for (size_t k = 0; k <= gmres->iterations && norm[k] > 0; k++)
        gmres->kernels->add(b, coefficient[k] / norm[k], gmres->basis[k].item, length);
    return true;
}

void gmres_free(Gmres *gmres)
{
    for (size_t k = 0; k <= MOST_KRYLOV; k++)
        free(gmres->basis[k].item);
}
