#include "schemes/adaptive/control/accept.h"

#include "schemes/adaptive/control/attempt.h"
#include "schemes/adaptive/control/balance.h"
#include "schemes/adaptive/control/diagnosis.h"
#include "schemes/adaptive/control/start.h"
#include "schemes/adaptive/equation/posedness.h"
#include "schemes/adaptive/estimate/scale.h"
#include "schemes/adaptive/remesh/advance.h"
#include "schemes/adaptive/remesh/coarsen.h"
#include "schemes/adaptive/remesh/dormancy.h"
#include "schemes/adaptive/remesh/fronts.h"
#include "schemes/adaptive/remesh/markers.h"
#include "schemes/adaptive/remesh/spent_fans.h"

/* Cells whose error is above this after an accepted slab are cut before the next can fail. */
static const double EARLY_CUT = 0.75;
/* An estimate above this fraction of u, while u is below this multiple of the data, means that the solution
 * is lost. */
static const double LOST = 0.3, MODERATE = 10;

static bool record(Pass *pass, const Slab *slab, Error *error)
{
    const Span *span = &pass->step.span;
    const Problem *problem = pass->plan->equation.problem;
    double t = span->origin + span->root[1] * span->root[1];
    if (span->root[1] == sqrt(span->limit - span->origin) || t > span->limit - same_break(span->limit, 0))
        t = span->limit;
    pass->accepted.finished = t == problem->T;
    /* An error in one species can pass to any other. */
    double shared = 0, error_so_far = 0;
    for (size_t k = 0; k < slab->species; k++) {
        const Scale *scale = &pass->errors.scale[k];
        shared += pass->accepted.totals[k].estimate.shared / (scale->floor + 1e-290);
        error_so_far = larger(error_so_far, pass->accepted.totals[k].estimate.error /
                                                (larger(scale->size, scale->floor) + 1e-290));
    }
    for (size_t k = 0; k < slab->species; k++) {
        Totals *totals = &pass->accepted.totals[k];
        GlobalError before = {
            .error = error_so_far * larger(pass->errors.scale[k].size, pass->errors.scale[k].floor),
            .shared = slab->species > 1 ? shared * pass->errors.scale[k].floor : totals->estimate.shared};
        if (!validity_update(&totals->validity, &pass->trial.samples, k, error))
            return false;
        totals->estimate =
            problem->steady
                ? global_error_steady(slab, &pass->trial, &pass->errors, k, pass->uniqueness.conditioning)
                : global_error_next(&before, slab, &pass->trial, &pass->errors, k, pass->mesh.spare.item);
        totals->estimate = problem->species[k].hidden ? (GlobalError){.error = 0} : totals->estimate;
        totals->tip = (TipError){larger(totals->tip.length, totals->estimate.tip.length),
                                 larger(totals->tip.error, totals->estimate.tip.error)};
        double largest;
        totals->mean = scale_of_trial(slab, &pass->trial, k, &(Scale){.floor = totals->mean}, &largest).floor;
        totals->largest = larger(totals->largest, largest);
        pass_set_scale(pass, k, pass->errors.scale[k]);
        if (pass->accepted.lost_at == 0 && totals->estimate.error > LOST * totals->largest &&
            totals->largest < MODERATE * pass->plan->equation.known_size[k])
            pass->accepted.lost_at = t;
        for (Side side = LEFT; side <= RIGHT; side++)
            totals->end_value[side] = trial_at(&pass->trial, slab, MAIN, side == LEFT ? 0 : slab->cells, k)
                                          ->trace[slab->method->order[MAIN].stages];
        double counted =
            totals->estimate.error +
            pass->errors.scale[k].size * (problem->species[k].hidden ? 0 : pass_amounts_error(pass));
        if (!list_push(&pass->accepted.history.errors,
                       ((SlabError){counted, pass->errors.scale[k].size, totals->estimate.rounding}), error))
            return false;
    }
    return history_append(&pass->accepted.history, slab, &pass->trial, MAIN, t, error) &&
           memory_append(&pass->accepted.memory, problem, slab, &pass->trial, t, error);
}

bool accept_slab(Pass *pass, Error *error)
{
    Slab slab = pass_slab(pass);
    SlabStart from = pass_slab_start(pass);
    Remeshing remeshing = pass_remeshing(pass);
    pass->accepted.depth = diagnosis_depth(pass);
    pass->mesh.initial = false;
    if (!posedness_check(&pass->trial.samples, error) || !balance_enter(pass, error))
        return false;
    if (pass_is_steady(pass))
        return record(pass, &slab, error);
    if (!attempt_check(pass, error) ||
        !advance_cells(&slab, &pass->trial, &pass->errors, &pass->mesh.spare, error) ||
        !markers_advance(&remeshing, &slab, &pass->trial, &pass->mesh.spare, error) ||
        (pass->plan->equation.coupled &&
         !fronts_find(&slab, &pass->trial, &pass->errors, &pass->mesh.fronts, error)) ||
        !record(pass, &slab, error) || !fans_advance(&pass->motion, &from, &pass->mesh.spare_fans, error))
        return false;
    Fans old = pass->mesh.fans;
    pass->mesh.fans = pass->mesh.spare_fans;
    pass->mesh.spare_fans = old;
    if (!advance_meetings(&slab, &pass->mesh.spare, &pass->mesh.cells, error))
        return false;
    size_t margin = pass->mesh.margin;
    /* Parts of a cell that was just cut do not join again, as its tail is above what joining allows. */
    return (cells_count(&pass->mesh.cells) < slab.cells || pass_cut(pass, EARLY_CUT, 0, error)) &&
           pass_remesh(pass, coarsen, error) &&
           pass_set_margin(pass, margin - (margin > LEAST_MARGIN ? 1 + margin / 16 : 0), error);
}
