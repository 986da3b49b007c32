/* The parts of the iterative slab solve. */
#include "numerics/gmres.h"
#include "numerics/sparse.h"
#include "schemes/adaptive/basis/modes.h"
#include "unit.h"

#include <complex.h>
#include <string.h>

static double complex lane_of(const Quad *quad, size_t lane) { return quad->re[lane] + I * quad->im[lane]; }

/* Radau IIA with two stages has the eigenvalues 2 +- i sqrt(2), the roots of its Pade
 * denominator 1 - 2 z / 3 + z^2 / 6. For any number, going through the modes must differentiate theta^k. */
static void the_modes_differentiate_polynomials(void **state)
{
    (void)state;
    for (size_t stages = 1; stages < LANE_COUNT; stages++) {
        Rule time;
        Modes modes;
        rule_radau(&time, stages);
        modes_find(&modes, &time);
        if (stages == 2)
            assert_near(0, cabs(lane_of(&modes.eigenvalue, 0) - (2 + I * sqrt(2))), 1e-14);
        for (size_t power = 1; power <= stages; power++)
            for (size_t stage = 0; stage < stages; stage++) {
                double slope = 0, k = (double)power;
                for (size_t mode = 0; mode < QUAD; mode++) {
                    double complex y = 0;
                    for (size_t m = 0; m < stages; m++)
                        y += lane_of(&modes.from_stage[m], mode) * pow(time.node[m + 1], k);
                    y *= lane_of(&modes.eigenvalue, mode);
                    slope += creal(y) * modes.from_re[mode][stage] + cimag(y) * modes.from_im[mode][stage];
                }
                assert_near(k * pow(time.node[stage + 1], k - 1), slope, 1e-10);
            }
    }
}

enum { ORDER = 12 };

static Quad random_quad(uint64_t *seed, double shift)
{
    Quad quad;
    for (size_t lane = 0; lane < QUAD; lane++) {
        quad.re[lane] = random_next(seed) + shift;
        quad.im[lane] = random_next(seed);
    }
    return quad;
}

static void check_elimination(const SparseKernels *kernels, double density, uint64_t seed)
{
    static Quad original[ORDER][ORDER], matrix[ORDER * ORDER];
    Quad b[ORDER], x[ORDER];
    bool given[ORDER * ORDER], filled[ORDER * ORDER];
    Pattern pattern = {0};
    Error error;
    for (size_t k = 0; k < (size_t)ORDER * ORDER; k++)
        filled[k] = given[k] = k % (ORDER + 1) == 0 || fabs(random_next(&seed)) <= density;
    assert_true(pattern_make(&pattern, ORDER, filled, &error));
    memset(original, 0, sizeof original);
    memset(matrix, 0, sizeof matrix);
    for (size_t i = 0; i < ORDER; i++) {
        x[i] = b[i] = random_quad(&seed, 0);
        for (size_t j = 0; j < ORDER; j++)
            if (given[i * ORDER + j])
                matrix[pattern_slot(&pattern, i, j)] = original[i][j] = random_quad(&seed, i == j ? 8 : 0);
    }
    kernels->factor(&pattern, ORDER, matrix);
    kernels->forward(&pattern, ORDER, matrix, x);
    kernels->backward(&pattern, ORDER, matrix, x);
    for (size_t k = 0; k < (size_t)ORDER * QUAD; k++) {
        double complex sum = 0;
        for (size_t j = 0; j < ORDER; j++)
            sum += lane_of(&original[k / QUAD][j], k % QUAD) * lane_of(&x[j], k % QUAD);
        assert_near(0, cabs(sum - lane_of(&b[k / QUAD], k % QUAD)), 1e-14);
    }
    pattern_free(&pattern);
}

static void sparse_elimination_solves_four_systems(void **state)
{
    (void)state;
    for (Isa isa = ISA_PORTABLE; isa <= isa_choose(); isa++)
        for (unsigned tenths = 0; tenths <= 10; tenths++)
            check_elimination(ISA_SELECT(isa, sparse_kernels), tenths / 10.0, tenths + 1);
}

enum { LENGTH = 5 * PANEL };

static void multiply(void *context, const double *x, double *product)
{
    const double(*matrix)[LENGTH] = context;
    for (size_t i = 0; i < LENGTH; i++)
        product[i] = dot(matrix[i], x, LENGTH);
}

/* The first row of B is 0, so that equation must hold to rounding however early the iteration stops. */
static void gmres_meets_its_goal(void **state)
{
    (void)state;
    static double matrix[LENGTH][LENGTH];
    double b[LENGTH], x[LENGTH], product[LENGTH];
    uint64_t seed = 5;
    for (size_t i = 0; i < LENGTH; i++) {
        b[i] = random_next(&seed);
        for (size_t j = 0; i > 0 && j < LENGTH; j++)
            matrix[i][j] = random_next(&seed) / 16;
    }
    for (unsigned run = 0; run < 2 * (isa_choose() + 1); run++) {
        Gmres gmres = {
            .kernels = ISA_SELECT((Isa)(run / 2), dense_kernels), .apply = multiply, .context = matrix};
        double goal = run % 2 ? 1e-12 : 0.1;
        Error error;
        memcpy(x, b, sizeof x);
        assert_true(gmres_solve(&gmres, x, LENGTH, goal, &error));
        assert_true(gmres.iterations > 0 && gmres.residual <= goal);
        multiply(matrix, x, product);
        for (size_t i = 0; i < LENGTH; i++)
            assert_near(b[i], x[i] + product[i], i ? goal : 1e-15);
        gmres_free(&gmres);
    }
}

int test_linear(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_modes_differentiate_polynomials),
                                       cmocka_unit_test(sparse_elimination_solves_four_systems),
                                       cmocka_unit_test(gmres_meets_its_goal)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
