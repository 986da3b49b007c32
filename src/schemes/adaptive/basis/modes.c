/* Let N be the polynomial whose roots are the stages. An eigenvector holds the values there of a polynomial p
 * with p(0) = 0, for which z p - p' is a multiple of N. So p is the sum of N's k-th derivatives over z^k, and
 * p(0) = 0 is the equation for the eigenvalue z. */
#include "schemes/adaptive/basis/modes.h"

#include "numerics/linear.h"

#include <complex.h>

enum { MOST_SWEEPS = 100 };

/* N's derivatives at x, from the 0th on. */
static void derivatives_at(const Rule *time, double x, double *derivative)
{
    derivative[0] = 1;
    for (size_t degree = 1; degree < time->n; degree++) {
        derivative[degree] = 0;
        for (size_t k = degree + 1; k-- > 0;)
            derivative[k] =
                derivative[k] * (x - time->node[degree]) + (k ? (double)k * derivative[k - 1] : 0);
    }
}

/* z^stages p(x), from the derivatives at x. */
static double complex eigenfunction(const double *derivative, size_t stages, double complex z)
{
    double complex sum = 0;
    for (size_t k = 0; k <= stages; k++)
        sum = sum * z + derivative[k];
    return sum;
}

/* The Weierstrass iteration, which improves all roots of a polynomial together. */
static void find_eigenvalues(const Rule *time, double complex *z)
{
    size_t stages = time->n - 1;
    double derivative[RULE_MAX], change = 1;
    derivatives_at(time, 0, derivative);
    for (size_t i = 0; i < stages; i++)
        z[i] = (double)stages * (1 + I * (2 * (double)i + 1.1 - (double)stages) / (double)stages);
    for (int sweep = 0; sweep < MOST_SWEEPS && change > 1e-22; sweep++) {
        change = 0;
        for (size_t i = 0; i < stages; i++) {
            double complex product = derivative[0];
            for (size_t k = 0; k < stages; k++)
                product *= k == i ? 1 : z[i] - z[k];
            double complex step = eigenfunction(derivative, stages, z[i]) / product;
            z[i] -= step;
            change += creal(step * conj(step));
        }
    }
}

void modes_find(Modes *modes, const Rule *time)
{
    size_t stages = time->n - 1, count = 0, columns = 0, column_of[QUAD][2] = {{0}};
    double complex z[LANE_COUNT];
    /* The real and imaginary parts of the eigenvectors, beside the unit matrix. */
    double matrix[LANE_COUNT][2 * LANE_COUNT] = {{0}}, derivative[RULE_MAX];
    *modes = (Modes){0};
    find_eigenvalues(time, z);
    for (size_t i = 0; i < stages; i++) {
        matrix[i][LANE_COUNT + i] = 1;
        bool real = fabs(cimag(z[i])) < 1e-6;
        if (!real && cimag(z[i]) < 0)
            continue;
        z[i] = real ? creal(z[i]) : z[i];
        modes->eigenvalue.re[count] = creal(z[i]);
        modes->eigenvalue.im[count] = cimag(z[i]);
        column_of[count][0] = columns++;
        column_of[count][1] = real ? LANE_COUNT - 1 : columns++;
        for (size_t stage = 0; stage < stages; stage++) {
            derivatives_at(time, time->node[stage + 1], derivative);
            double complex value = eigenfunction(derivative, stages, z[i]);
            matrix[stage][column_of[count][0]] = modes->from_re[count][stage] = creal(value);
            matrix[stage][column_of[count][1]] = modes->from_im[count][stage] = -cimag(value);
        }
        count++;
    }
    linear_solve(&matrix[0][0], stages, (size_t)2 * LANE_COUNT);
    for (size_t mode = 0; mode < count; mode++)
        for (size_t stage = 0; stage < stages; stage++) {
            modes->from_stage[stage].re[mode] = matrix[column_of[mode][0]][LANE_COUNT + stage];
            modes->from_stage[stage].im[mode] = matrix[column_of[mode][1]][LANE_COUNT + stage];
        }
    for (; count < QUAD; count++)
        modes->eigenvalue.re[count] = modes->eigenvalue.re[0];
}
