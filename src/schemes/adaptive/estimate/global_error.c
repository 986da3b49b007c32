#include "schemes/adaptive/estimate/global_error.h"

#include "schemes/adaptive/equation/capacity.h"

#include "schemes/adaptive/equation/tips.h"

#include "schemes/adaptive/slab/transfer.h"

#include <float.h>

/* A nonlinear problem often amplifies its errors. It does so to those that there are, which are about this
 * fraction of their bound. */
static const double LIKELY = 0.05;
/* A rise across a cell of this fraction of u is itself rounding. */
static const double FLAT = 1e-12;
/* A slab leaves up to this many roundings in u, and in the place of a front that the solution moves. */
static const double ROUNDINGS = 16;
/* A smaller gain at a jump is within the margin of the estimate, and the next jump mostly takes it back. */
static const double LEAST_GAIN = 4;
/* How far the envelope may vary in one cell. */
static const double CONTRAST = 1e3;

/* What MAIN and CHECK may both get wrong in a cell: layers too thin to see, the part of the tail that they
 * happen to agree on, and all of a slab that could not be made to pass. */
static double shared_error(const CellErrors *errors)
{
    double unseen = larger(errors->mismatch[LEFT], errors->mismatch[RIGHT]),
           last = larger(errors->tail, errors->in_time);
    return (MISMATCH_WEIGHT / 2 * unseen + (last > ACCEPTABLE ? last : last / 2)) * errors->tolerance +
           (errors->strictness > 1 ? 1e-300 : 0);
}

/* The distance that a front has come is rounded. */
static double rounding_error(const Slab *slab, size_t i, const Stages *own, double largest)
{
    const Order *order = &slab->method->order[MAIN];
    double width = larger(slab_width(slab, order, i, order->stages), cell_width(&slab->cell[i]));
    double slope = larger(0, (rule_steepest(&order->space, own->u[order->stages]) - FLAT * largest) / width);
    double travel = slab->span->root[1] * slab->span->root[1] * fabs(slab->vertex[i].speed) *
                    (slab_is_frozen(slab, i) ? ROUNDINGS : 1);
    return DBL_EPSILON * (slope * travel + ROUNDINGS * largest);
}

/* Where a whole cell enters or leaves the ramp of a storage within a slab, a linearised CHECK may be off by
 * all of the jump, until the next slab. MAIN can be off by no more than it varies. */
static double most_distance(const Slab *slab, const Trial *trial, size_t i, size_t species)
{
    const Order *order = &slab->method->order[MAIN];
    const Stages *own = trial_at(trial, slab, MAIN, i, species);
    if (!trial->samples.equation->stores[species] || trial->samples.marked)
        return INFINITY;
    Interval u = {INFINITY, -INFINITY};
    for (size_t stage = 0; stage <= order->stages; stage++)
        for (size_t j = 0; j < order->n; j++)
            u = interval_hull(u, (Interval){own->u[stage][j], own->u[stage][j]});
    return capacity_meets_ramp(&trial->samples, species, u) ? interval_width(u) : INFINITY;
}

/* All of a cell's error but its rounding, and what SHARED carries. */
static double own_error(const Slab *slab, const Trial *trial, const LocalErrors *errors, size_t i,
                        size_t species)
{
    const Stages *own = trial_at(trial, slab, MAIN, i, species);
    const CellErrors *local = &errors->cells.item[i * slab->species + species];
    return largest_in(local->mismatch, 2) * (local->layer_tolerance - local->tolerance) +
           smaller(most_distance(slab, trial, i, species),
                   (trial->samples.extent->rough ? ROUGH : 1) *
                       ISA_SELECT(slab->method->isa, transfer_kernels)
                           ->distance(slab->method, own, trial_at(trial, slab, CHECK, i, species))) +
           errors->missed[species];
}

/* CHECK has the same ramp for a jump in the storage, and takes the same bands for jumps. */
static double error_of_markers(const Slab *slab, const Trial *trial, size_t species)
{
    const Extent *extent = trial->samples.extent;
    double most = 0;
    for (const Cell *cell = slab->cell; trial->samples.marked && cell < slab->cell + slab->cells; cell++)
        if (cell_is_marked(cell) && !cell->marker.smooth)
            most = larger(most, 2 * cell->marker.band +
                                    (trial->samples.equation->stores[species] ? extent->ramp : 0));
    return most * extent->size[species];
}

GlobalError global_error_next(const GlobalError *before, const Slab *slab, const Trial *trial,
                              const LocalErrors *errors, size_t species, Cell *next)
{
    const Order *check = &slab->method->order[CHECK];
    GlobalError after = {.error = 0};
    /* The mesh is not made for SHARED, so its overshoots are cut off where the maximum principle says, and
     * ahead of a front where the envelope does. */
    double ceiling =
        smaller(1e100, before->shared * exp(smaller(100, trial->growth.total * span_length(slab->span))));
    for (size_t i = 0; i < slab->cells; i++) {
        const double *carried = trial_at(trial, slab, SHARED, i, species)->u[check->stages];
        double fresh = shared_error(&errors->cells.item[i * slab->species + species]),
               *shared = next[i].u[species][SHARED];
        double added =
            trial->samples.equation->nonlinear && errors->in_time <= ACCEPTABLE ? LIKELY * fresh : fresh;
        const Stages *own = trial_at(trial, slab, MAIN, i, species);
        /* An unstable state amplifies the rounding of u too, and u may be far larger than its distance from
         * there. */
        if (trial->samples.equation->nonlinear)
            added =
                larger(added, ROUNDINGS * DBL_EPSILON * largest_in(own->u[1], slab->method->order[MAIN].n));
        const CellErrors *local = &errors->cells.item[i * slab->species + species];
        added =
            larger(added, local->unseen +
                              (local->gain > LEAST_GAIN ? local->gain * (before->error + local->unseen) : 0));
        double most =
            trial->growth.seeded >> species & 1 && errors->enveloped
                ? ceiling * smaller(1, CONTRAST / errors->cells.item[i * slab->species + species].strictness)
                : ceiling;
        for (size_t j = 0; j < check->n; j++)
            shared[j] = fabs(carried[j]) < added ? added : clamp(carried[j], -most, most);
        double grown = larger(fresh, largest_in(shared, check->n));
        double rounding = rounding_error(slab, i, own, errors->largest[species]);
        double whole = grown + rounding + own_error(slab, trial, errors, i, species);
        after.shared = larger(after.shared, grown);
        if (errors->cells.item[i * slab->species + species].at_tip) {
            after.tip.length +=
                slab_width(slab, &slab->method->order[MAIN], i, slab->method->order[MAIN].stages);
            after.tip.error = larger(after.tip.error, whole + tips_height(trial->samples.equation, species,
                                                                          trial->samples.extent));
            continue;
        }
        after.rounding = larger(after.rounding, rounding);
        after.error = larger(after.error, whole);
    }
    after.error += trial->newton.left[species] + error_of_markers(slab, trial, species);
    return after;
}

GlobalError global_error_steady(const Slab *slab, const Trial *trial, const LocalErrors *errors,
                                size_t species, double conditioning)
{
    double worst = 0;
    for (size_t i = 0; i < slab->cells; i++)
        worst = larger(worst, larger(1, conditioning) *
                                      (shared_error(&errors->cells.item[i * slab->species + species])) +
                                  own_error(slab, trial, errors, i, species) +
                                  errors->cells.item[i * slab->species + species].unseen);
    return (GlobalError){.error = worst + error_of_markers(slab, trial, species) +
                                  trial->newton.left[species] +
                                  ROUNDINGS * DBL_EPSILON * errors->largest[species]};
}
