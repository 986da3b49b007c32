#include "numerics/matrix_growth.h"

#include "numerics/interval.h"

#include <math.h>

/* The powers of exp(STEP J / |J|), to second order, show the eigenvalue of J with the largest real part. */
static const double STEP = 0.1;

/* Gives the largest entry of the square. */
static double square(Matrix matrix, size_t order, Matrix product)
{
    double largest = 1e-290;
    for (size_t i = 0; i < order; i++)
        for (size_t j = 0; j < order; j++) {
            double sum = 0;
            for (size_t k = 0; k < order; k++)
                sum += matrix[i][k] * matrix[k][j];
            product[i][j] = sum;
            largest = larger(largest, fabs(sum));
        }
    return largest;
}

double matrix_growth(Matrix matrix, size_t order, double norm, double horizon)
{
    Matrix product;
    double step = STEP / norm, rate = 0;
    square(matrix, order, product);
    for (size_t k = 0; k < order; k++)
        for (size_t l = 0; l < order; l++)
            matrix[k][l] = (k == l) + step * (matrix[k][l] + step / 2 * product[k][l]);
    for (double decayed = -log((double)order); step < horizon && rate * step > decayed;) {
        double largest = square(matrix, order, product), inverse = 1 / largest;
        for (size_t k = 0; k < order; k++)
            for (size_t l = 0; l < order; l++)
                matrix[k][l] = inverse * product[k][l];
        step *= 2;
        rate += log(largest) / step;
    }
    return rate;
}
