/* The work limit, on passes that are made up: a real one that reaches it takes many seconds. */
#include "schemes/adaptive/control/work.h"

#include "unit.h"

enum { PIECES = 1000, LIMIT = 250000 };

/* A run to T = PIECES, in steps of a fixed length and cost. Its data have a knot at each whole time, or none.
 */
typedef struct {
    bool knotted;
    double error, step, stall; /* from the time `stall`, the steps are a million times shorter */
    size_t cost;
} Course;

/* Gives the work after which the pass is stopped, or 0 if it finishes. */
static size_t stopped_after(Course course)
{
    double knots[PIECES + 1], times[2] = {0, 0};
    for (size_t i = 0; i <= PIECES; i++)
        knots[i] = (double)i;
    Problem problem = {.T = PIECES};
    Coefficient coefficient = {.found.along[ALONG_T].knots = {.item = knots, .count = PIECES + 1}};
    Plan plan = {
        .equation = {.problem = &problem, .coefficients = {.item = &coefficient, .count = course.knotted}},
        .tol = 1e-6,
        .work_limit = LIMIT};
    Pass pass = {.plan = &plan,
                 .mesh.cells = {.count = 20, .species = 1},
                 .step.span.limit = PIECES,
                 .accepted.history.times = {.item = times, .count = 2},
                 .accepted.totals = {{.estimate.error = course.error, .largest = 1}}};
    while (times[1] < PIECES) {
        pass.budget.spent += course.cost;
        if (pass_is_out_of_work(&pass))
            return pass.budget.spent;
        times[0] = times[1];
        times[1] += times[0] < course.stall ? course.step : 1e-6 * course.step;
        work_limit_extend(&pass);
    }
    return 0;
}

static void a_long_pass_goes_on_while_it_makes_progress(void **state)
{
    (void)state;
    assert_int_equal(0, stopped_after((Course){true, 1e-5, 0.125, PIECES, 2500}));
    assert_int_equal(0, stopped_after((Course){false, 1e-7, 0.125, PIECES, 500}));
}

static void a_pass_without_progress_is_stopped(void **state)
{
    (void)state;
    assert_int_equal(LIMIT + 500, stopped_after((Course){false, 1e-5, 0.125, PIECES, 500}));
    assert_int_equal(LIMIT + 500, stopped_after((Course){true, 1e-7, 1e-3, PIECES, 500}));
    /* It has worked for 2,000,000 when it stalls, and can have saved no more than the limit. */
    assert_in_range(stopped_after((Course){true, 1e-7, 0.125, 500, 500}), 2000000, 2000000 + LIMIT + 1000);
}

int test_work_limit(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_long_pass_goes_on_while_it_makes_progress),
                                       cmocka_unit_test(a_pass_without_progress_is_stopped)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
