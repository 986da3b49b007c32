/* The kernels on each instruction set, and the meshes. */
#include "numerics/dense.h"
#include "schemes/difference/mesh.h"
#include "schemes/difference/sweep.h"
#include "unit.h"

#include <string.h>

static void condensation_solves_the_block(void **state)
{
    (void)state;
    enum { ORDER = 5 * PANEL, EXTRA = 5, STRIDE = ORDER + PANEL };
    static double original[ORDER + PANEL][STRIDE], matrix[ORDER + PANEL][STRIDE];
    uint64_t seed = 2;
    for (size_t i = 0; i < ORDER + EXTRA; i++)
        for (size_t j = 0; j < STRIDE; j++)
            original[i][j] =
                (i / 11 + j / 13) % 3 == 1 && i != j ? 0 : random_next(&seed) + (i == j ? 10 : 0);
    for (unsigned run = 0; run < 3 * (isa_choose() + 1); run++) {
        memcpy(matrix, original, sizeof matrix);
        const DenseKernels *kernels = ISA_SELECT((Isa)(run / 3), dense_kernels);
        if (run % 3 == 2)
            kernels->condense_sparse(&matrix[0][0], ORDER, PANEL, EXTRA);
        else
            kernels->condense(&matrix[0][0], ORDER, PANEL, EXTRA, (size_t)(run % 3) * 2 * PANEL);
        for (size_t i = 0; i < ORDER + EXTRA; i++)
            for (size_t j = ORDER; j < STRIDE; j++) {
                double sum = i < ORDER ? 0 : matrix[i][j];
                for (size_t k = 0; k < ORDER; k++)
                    sum += original[i][k] * matrix[k][j];
                assert_near(original[i][j], sum, 1e-13);
            }
    }
}

static void the_front_kernel_agrees_with_libm(void **state)
{
    (void)state;
    enum { COUNT = 4000 };
    static double z[COUNT], gaussian[COUNT], psi0[COUNT];
    for (int i = 0; i < COUNT; i++)
        z[i] = i ? (i - COUNT / 2.0) / 250 : -1e200;
    ErfcxFit fit;
    erfcx_fit(&fit, FRONT_REACH);
    for (Isa isa = ISA_PORTABLE; isa <= isa_choose(); isa++) {
        ISA_SELECT(isa, sweep_kernels)->front(&fit, z, COUNT, gaussian, psi0);
        for (int i = 0; i < COUNT; i++) {
            assert_near(exp(-z[i] * z[i]), gaussian[i], 1e-15);
            assert_near(erfc(z[i]), psi0[i], 1e-14);
        }
    }
}

static void the_mesh_keeps_the_digits_of_its_thinnest_cells(void **state)
{
    (void)state;
    Mesh mesh;
    Error error;
    assert_true(mesh_create(&mesh, 64, &error));
    MeshInfo info = {.eps = ldexp(1, -40), .T = 0.5, .d = 0.1, .alpha = 2, .delta = 0.25};
    mesh_five_piece(&mesh, &info);
    double cell = 2 * info.eps / (info.alpha * info.delta) * log(64) / 8;
    assert_near(0.1, mesh.x[32], 0);
    assert_near(1, mesh_width(&mesh, 31) / (2 * sqrt(info.T * info.eps) * log(64) / 8), 1e-9);
    assert_near(1, mesh_width(&mesh, 60) / cell, 1e-14);
    MeshPoint point = mesh_locate(&mesh, 1 - 2.25 * cell, -2.25 * cell, 0);
    assert_int_equal(61, point.cell);
    assert_near(0.75, point.fraction, 1e-14);
    mesh_free(&mesh);
}

int test_kernels(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(condensation_solves_the_block),
                                       cmocka_unit_test(the_front_kernel_agrees_with_libm),
                                       cmocka_unit_test(the_mesh_keeps_the_digits_of_its_thinnest_cells)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
