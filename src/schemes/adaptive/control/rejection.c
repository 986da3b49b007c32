/* Each cause has a test and a remedy. A remedy may grow stronger when its own cause recurs in one step, as in
 * SUNDIALS. Where it has nothing left to change, the next cause is asked; after the last the slab is
 * accepted, and the estimate counts its errors. */
#include "schemes/adaptive/control/rejection.h"

#include "schemes/adaptive/control/balance.h"
#include "schemes/adaptive/control/diagnosis.h"
#include "schemes/adaptive/control/events.h"

#include "schemes/adaptive/remesh/dormancy.h"
#include "schemes/adaptive/remesh/markers.h"

/* The estimate has room while it is below this fraction of tol. */
static const double ROOM = 0.4;
/* The factors by which the step is shortened. */
static const double AFTER_NEWTON = 0.3, AFTER_CONTINUATION = 0.01, AFTER_STRETCHING = 0.6, HALF = 0.5;
/* Once Newton's method has failed this often, cells are cut too; and this often, the markers are dropped. */
enum { NEWTON_TRIES = 3, MARKER_TRIES = 6 };
/* A fan without a jump is eased only after this many. */
enum { FAN_TRIES = 20 };
/* An eased problem is resolved to this fraction of u. A steady one gets up to this many times its diffusion.
 */
static const double ROUGHLY = 1e-4, MOST_HOMOTOPY = 1e20;

/* A trial that fails may overstate u, so this fraction of it is trusted. */
static const double FIRST_SCALE = 0.1;

typedef enum { FAILED, UNCHANGED, CHANGED } Outcome;

static Outcome outcome(bool ok, bool changed) { return !ok ? FAILED : changed ? CHANGED : UNCHANGED; }

static Outcome cut(Pass *pass, double threshold, size_t failures, Error *error)
{
    size_t before = pass->mesh.cells.count;
    bool ok = pass_cut(pass, threshold, failures, error);
    return outcome(ok, pass->mesh.cells.count > before);
}

static bool shorten(Pass *pass, double factor)
{
    return !pass_is_steady(pass) && step_shorten(&pass->step, factor);
}

/* A slab that is far too long reaches too far. It is shortened first, as it would be anyway. */
static bool reaches_dormant_cell(Pass *pass)
{
    Slab slab = pass_slab(pass);
    return pass->mesh.margin && pass->trial.newton.converged &&
           (!step_can_shorten(&pass->step) || pass->errors.in_time <= ACCEPTABLE) &&
           dormancy_is_disturbed(&pass->tolerances, &slab, &pass->trial);
}

static Outcome widen_margins(Pass *pass, Error *error)
{
    return outcome(pass_set_margin(pass, 2 * pass->mesh.margin, error), true);
}

static Outcome open_fans(Pass *pass, Error *error)
{
    return outcome(events_open_deferred(pass, error), true);
}

static bool has_gone_negative(Pass *pass) { return diagnosis_negative(pass); }

static Outcome release_signs(Pass *pass, Error *error)
{
    (void)error;
    pass->tolerances.extent.nonnegative &= ~diagnosis_negative(pass);
    return CHANGED;
}

/* Markers that Newton's method could not move are not put back in the same step. A newborn fan without a jump
 * shows no crossing yet. */
static bool may_need_markers(Pass *pass)
{
    const LocalErrors *errors = &pass->errors;
    Slab slab = pass_slab(pass);
    return (pass->plan->equation.switched.count || pass->plan->equation.tipped) &&
           pass->rejections.in_step[NEWTON_FAILED] <= MARKER_TRIES && pass->tolerances.extent.homotopy == 0 &&
           (!slab_has_newborn(&slab) || pass_opens_jump(pass)) &&
           (!pass->trial.newton.converged ||
            !(larger(errors->skipped, larger(errors->in_time, errors->in_space)) <= 1));
}

static Outcome place_markers(Pass *pass, Error *error)
{
    Slab slab = pass_slab(pass);
    Remeshing remeshing = pass_remeshing(pass);
    bool changed = false,
         ok = pass_adopt(pass, markers_place(&remeshing, &pass->mesh.cells,
                                             &(ErrorTest){&slab, &pass->trial, &pass->errors, 1, 0},
                                             &pass->mesh.spare, &changed, error));
    return outcome(ok, changed);
}

static bool is_eased(Pass *pass)
{
    return pass->trial.newton.converged && pass->tolerances.extent.homotopy > 0;
}

/* The eased problem is resolved roughly, and then made harder. */
static Outcome continue_homotopy(Pass *pass, Error *error)
{
    Tolerances *tolerances = &pass->tolerances;
    bool steady = pass_is_steady(pass),
         mild = steady && !pass->plan->equation.carried && !tolerances->extent.abrupt;
    double rough =
        ROUGHLY * (steady ? 1 : smaller(1, 100 * tolerances->extent.homotopy)) / tolerances->relative;
    for (size_t k = 0; k < cells_count(&pass->mesh.cells) * pass->mesh.cells.species; k++)
        pass->errors.cells.item[k].in_time = 0;
    Outcome refined = cut(pass, larger(1, rough), 0, error);
    if (refined == UNCHANGED)
        continuation_advance(&pass->rejections.continuation, &tolerances->extent.homotopy,
                             mild ? 0.3
                                  : equation_least_homotopy(&pass->plan->equation, tolerances->relative));
    return outcome(refined != FAILED, true);
}

/* No step is short enough to give a steady problem a first guess, or the fan from a jump, which looks the
 * same at any age. */
static bool lacks_first_guess(Pass *pass)
{
    const Newton *newton = &pass->trial.newton;
    return !newton->converged &&
           (pass_is_steady(pass) || pass->rejections.continuation.solved > 0 ||
            (pass->plan->equation.carried && cell_is_newborn(&pass->mesh.cells.item[newton->cell]) &&
             (pass_opens_jump(pass) || pass->rejections.in_step[NEWTON_FAILED] > FAN_TRIES)));
}

/* A looser pass smooths the terms more, which may let it open a fan or find a steady state that this one
 * cannot. */
static Outcome give_up(Pass *pass, Error *error)
{
    Slab slab = pass_slab(pass);
    pass->budget.exhausted =
        !pass->trial.newton.converged && (pass_is_steady(pass) || slab_has_newborn(&slab));
    pass->budget.stuck = true;
    return outcome(diagnosis_refuse(pass, error), false);
}

static Outcome ease(Pass *pass, Error *error)
{
    pass_drop_markers(pass);
    return continuation_retreat(&pass->rejections.continuation, &pass->tolerances.extent.homotopy,
                                pass_is_steady(pass) ? MOST_HOMOTOPY : 1) ||
                   shorten(pass, AFTER_CONTINUATION)
               ? CHANGED
               : give_up(pass, error);
}

static bool has_not_converged(Pass *pass) { return !pass->trial.newton.converged; }

static Outcome shorten_for_newton(Pass *pass, Error *error)
{
    Slab slab = pass_slab(pass);
    if (!shorten(pass, AFTER_NEWTON))
        return give_up(pass, error);
    if (pass->rejections.in_step[NEWTON_FAILED] == MARKER_TRIES)
        pass_drop_markers(pass);
    return outcome(pass->rejections.in_step[NEWTON_FAILED] < NEWTON_TRIES || slab_has_newborn(&slab) ||
                       pass_cut(pass, 1, 0, error),
                   true);
}

static bool misses_narrow_piece(Pass *pass) { return pass->errors.unresolved.count; }

static Outcome give_pieces_cells(Pass *pass, Error *error)
{
    Remeshing remeshing = pass_remeshing(pass);
    Outcome refined = cut(pass, 1, pass->rejections.in_step[NARROW_FEATURE], error);
    bool ok = refined != FAILED, changed = refined == CHANGED;
    for (size_t k = 0; ok && k < pass->errors.unresolved.count; k++)
        ok = pass_adopt(pass,
                        refine_narrow_piece(&remeshing, &pass->mesh.cells, &pass->errors.unresolved.item[k],
                                            &pass->mesh.spare, &changed, error));
    bool again = !changed || (pass->rejections.in_step[NARROW_FEATURE] && pass->errors.in_time > 1);
    return outcome(ok, (again && shorten(pass, HALF)) || changed);
}

/* In a newborn fan, no shorter step mends what is due to the cells. */
static bool has_skipped(Pass *pass)
{
    return pass->errors.skipped > 1 && pass->errors.skipped > pass->errors.in_time / 100 &&
           (pass->errors.skipped > pass->errors.in_space || pass->step.span.root[0] > 0);
}

/* The step ends just before the threshold, unless it is so near that the defect of crossing it allows more.
 */
static Outcome shorten_to_threshold(Pass *pass, Error *error)
{
    (void)error;
    return outcome(
        true,
        shorten(pass, clamp(larger(0.97 * pass->errors.skipped_at, 0.5 / pass->errors.skipped), 0.01, 0.9)));
}

/* While the estimate has room, a narrow miss is accepted. */
static bool is_near_enough(const Pass *pass)
{
    const LocalErrors *errors = &pass->errors;
    bool near = errors->in_time <= ACCEPTABLE && errors->in_space <= ACCEPTABLE && !pass_is_steady(pass);
    for (size_t k = 0; k < pass->mesh.cells.species; k++)
        near &= pass->accepted.totals[k].estimate.error <=
                ROOM * pass->plan->tol * larger(errors->scale[k].size, errors->scale[k].floor);
    return near;
}

static bool is_too_long(Pass *pass) { return !(pass->errors.in_time <= 1) && !is_near_enough(pass); }

/* A species that grows from nothing like a high power of t fails against its own size however short the step.
 * So the first trial that shows it sets its scale. */
static void keep_scales(Pass *pass)
{
    for (size_t k = 0; k < pass->mesh.cells.species; k++)
        if (pass->tolerances.scale[k].floor == 0 && isfinite(pass->errors.scale[k].floor))
            pass->tolerances.scale[k].floor = FIRST_SCALE * pass->errors.scale[k].floor;
}

/* The cells whose error in space is larger still are cut at the same time, which saves a trial. */
static Outcome shorten_for_error(Pass *pass, Error *error)
{
    keep_scales(pass);
    size_t failures = pass->rejections.in_step[TOO_LONG] + pass->rejections.in_step[TOO_COARSE];
    double late = pass->errors.in_time,
           factor = 0.85 * pow(late, -1 / (double)pass->plan->method.order[MAIN].stages);
    if (shorten(pass, clamp(factor / (1 + (double)failures / 4), 0.1, 0.8)))
        return outcome(pass_cut(pass, 1, failures, error), true);
    if (pass->plan->equation.coupled && !pass_is_steady(pass) && late > ACCEPTABLE)
        return give_up(pass, error);
    return outcome(isfinite(late) ||
                       error_set(error, "the solution overflows at t = %g", span_time(&pass->step.span, 0)),
                   false);
}

static bool is_too_coarse(Pass *pass) { return pass->errors.in_space > 1 && !is_near_enough(pass); }

/* Whether a failing cell grows so much in the slab that cutting it at the start does little. */
static bool is_overstretched(const Pass *pass)
{
    const Order *order = &pass->plan->method.order[MAIN];
    Slab slab = pass_slab(pass);
    for (size_t k = 0; k < slab.cells * slab.species; k++)
        if (errors_in_space(&pass->errors.cells.item[k]) > 1 &&
            slab_width(&slab, order, k / slab.species, order->stages) >
                2 * cell_width(&slab.cell[k / slab.species]))
            return true;
    return false;
}

static Outcome cut_for_error(Pass *pass, Error *error)
{
    size_t failures = pass->rejections.in_step[TOO_LONG] + pass->rejections.in_step[TOO_COARSE];
    bool overstretched = is_overstretched(pass);
    Outcome refined = cut(pass, 1, failures, error);
    bool shortened = overstretched && (failures || refined == UNCHANGED) && shorten(pass, AFTER_STRETCHING);
    return outcome(refined != FAILED, refined == CHANGED || shortened);
}

static bool is_steady(Pass *pass) { return pass_is_steady(pass); }

static Outcome cut_for_test_source(Pass *pass, Error *error)
{
    Slab slab = pass_slab(pass);
    Remeshing remeshing = pass_remeshing(pass);
    ErrorTest test = {&slab, &pass->trial, &pass->errors, pass->uniqueness.tail, 0};
    bool ok =
        pass_adopt(pass, refine_for_shared(&remeshing, &pass->mesh.cells, &test, &pass->mesh.spare, error));
    return outcome(ok, cells_count(&pass->mesh.cells) > slab.cells);
}

static bool has_left_domain(Pass *pass) { return diagnosis_depth(pass) > 1; }

/* The step is shortened until it ends about where u leaves the domain. */
static Outcome approach_edge(Pass *pass, Error *error)
{
    return outcome(
        (pass->accepted.depth < 0.5 && shorten(pass, HALF)) ||
            nonlinear_refuse(pass->plan->equation.problem, &pass->trial.samples.domain_error, error),
        true);
}

static Outcome solve_thoroughly(Pass *pass, Error *error)
{
    (void)error;
    pass->tolerances.thorough = true;
    return CHANGED;
}

static const struct {
    const char *name;
    bool (*holds)(Pass *pass);
    Outcome (*remedy)(Pass *pass, Error *error);
} RULES[CAUSES] = {
    [LAYER_REACHED] = {"layer_reached", reaches_dormant_cell, widen_margins},
    [DATA_BREAK] = {"data_break", events_need_fans, open_fans},
    [SIGN_CHANGED] = {"sign_changed", has_gone_negative, release_signs},
    [THRESHOLD_CROSSED] = {"threshold_crossed", may_need_markers, place_markers},
    [CONTINUATION] = {"continuation", is_eased, continue_homotopy},
    [NO_FIRST_GUESS] = {"no_first_guess", lacks_first_guess, ease},
    [NEWTON_FAILED] = {"newton_failed", has_not_converged, shorten_for_newton},
    [NARROW_FEATURE] = {"narrow_feature", misses_narrow_piece, give_pieces_cells},
    [THRESHOLD_SKIPPED] = {"threshold_skipped", has_skipped, shorten_to_threshold},
    [TOO_LONG] = {"too_long", is_too_long, shorten_for_error},
    [TOO_COARSE] = {"too_coarse", is_too_coarse, cut_for_error},
    [ILL_CONDITIONED] = {"ill_conditioned", is_steady, cut_for_test_source},
    [LEFT_DOMAIN] = {"left_domain", has_left_domain, approach_edge},
    [MASS_DEFECT] = {"mass_defect", balance_has_defect, solve_thoroughly},
};

const char *cause_name(Cause cause) { return RULES[cause].name; }

bool rejection_review(Pass *pass, bool *rejected, Error *error)
{
    Rejections *rejections = &pass->rejections;
    Outcome last = UNCHANGED;
    if (pass->trial.newton.converged && pass->tolerances.extent.homotopy == 0)
        rejections->continuation = (Continuation){0};
    for (Cause cause = 0; last == UNCHANGED && cause < CAUSES; cause++) {
        last = RULES[cause].holds(pass) ? RULES[cause].remedy(pass, error) : UNCHANGED;
        rejections->count[cause] += last == CHANGED;
        rejections->in_step[cause] += last == CHANGED;
    }
    *rejected = last == CHANGED;
    return last != FAILED;
}
