#include "schemes/adaptive/estimate/local_error.h"

#include "schemes/adaptive/equation/tips.h"

#include "schemes/adaptive/equation/capacity.h"
#include "schemes/adaptive/equation/envelope.h"
#include "schemes/adaptive/estimate/scale.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* The fraction of the tolerance that may be lost on one narrow piece. */
static const double PIECE_SHARE = 0.1;
/* The largest rate of strain times the length of a slab, in a cell that moves with the flow. */
static const double MOST_STRAIN = 1.5;
/* The noise in the data is their change in this many roundings of t. */
static const double STAIRS = 10;
/* The capacity is smoothed over one tolerance, so errors this much less than that resolve it. */
static const double MOST_CAPACITY_RATIO = 30;
/* How far a contact may stray from its characteristic, as a fraction of the domain. For a moving interface,
 * this times the local tolerance. */
static const double CONTACT_STRAY = 1e-12, INTERFACE_STRAY = 0.01;

/* How far a vertex's path may be from its track between the nodes. */
static double waver_of(const Slab *slab, size_t i)
{
    const double *mean = slab->vertex[i].track.mean;
    return rule_tail(&slab->method->track_rule, mean, 2) - 100 * DBL_EPSILON * largest_in(mean, TRACK_NODES);
}

/* Two ways in which a slab can be too long for a cell that moves, while u looks smooth at the stages: its
 * track wavers between them, or the flow deforms it so much that a lower order errs no more than a higher
 * one. */
static double motion_error(const Slab *slab, size_t i, const Stages *own, const CellFlow *flow, double unit)
{
    const Order *order = &slab->method->order[MAIN];
    const Trajectory *vertex = &slab->vertex[i];
    size_t last = order->n - 1;
    double width = slab_width(slab, order, i, order->stages),
           rise = unit * rule_tail(&order->space, own->u[order->stages], last);
    double strain =
        smaller(fabs(flow->speed[last] - flow->speed[0]), 2 * fabs(vertex[1].speed - vertex[0].speed)) /
        width * span_length(slab->span);
    /* u may be flat beyond a marker, where its path would then go unchecked. */
    double waver = larger(waver_of(slab, i), cell_is_marked(&slab->cell[i + 1]) ? waver_of(slab, i + 1) : 0);
    return larger(waver * rise / larger(width, cell_width(&slab->cell[i])),
                  smaller(rise, pow(strain / MOST_STRAIN, (double)order->stages)));
}

/* In a frozen cell, u hardly changes. What a slab's polynomial must follow there is the path of the front. */
static double path_error(const Slab *slab, size_t i, Side side, const Stages *own)
{
    const Order *order = &slab->method->order[MAIN];
    const double *mean = slab->vertex[i + side].track.mean;
    double top = 0, steepest = rule_steepest(&order->space, own->u[order->stages]);
    for (size_t stage = 1; stage <= order->stages; stage++)
        top += order->top[stage] * dot(order->shift[stage], mean, TRACK_NODES);
    return (fabs(top) - 16 * DBL_EPSILON * largest_in(mean, TRACK_NODES)) * steepest /
           (cell_is_newborn(&slab->cell[i]) ? slab_width(slab, order, i, order->stages)
                                            : cell_width(&slab->cell[i]));
}

/* The data can be asked only at times that are doubles. A prescribed value that changes fast is then a
 * staircase, whose steps no mesh could resolve. So is one far below its peak, if it is a difference of two
 * terms as large as that. */
static double staircase_of(const Equation *equation, const Slab *slab, const Trial *trial, size_t species)
{
    size_t last = slab->method->order[MAIN].stages;
    double rise = 0, rounding = 0;
    for (Side side = LEFT; side <= RIGHT; side++) {
        const double *trace = trial_at(trial, slab, MAIN, side * slab->cells, species)->trace;
        for (size_t stage = 1; stage < last && equation->survey[species].end[side].dirichlet; stage++)
            rise = larger(rise, fabs(trace[last] - trace[stage]));
        rounding = larger(rounding, DBL_EPSILON / 2 * equation->survey[species].end[side].size);
    }
    return smaller(rise, rounding + rise * STAIRS * DBL_EPSILON * span_time(slab->span, 1) /
                                        span_length(slab->span));
}

static CellErrors measure_cell(const Slab *slab, const Trial *trial, size_t i, size_t species,
                               const Scale *scale, double relative, double strictness, double noise)
{
    relative /= strictness;
    const Order *order = &slab->method->order[MAIN];
    const Stages *own = trial_at(trial, slab, MAIN, i, species);
    const CellFlow *flow = &trial->flows.item[i * slab->species + species];
    /* These kinds of cell have a degree less in time. */
    const double *to_top = cell_is_newborn(&slab->cell[i]) || flow->forgets ||
                                   (slab->vertex[i].closes && largest_in(flow->diffusivity, 2) == 0)
                               ? order->newborn_top
                               : order->top;
    double volume = slab_width(slab, order, i, order->stages) * flow->area,
           duration = span_length(slab->span);
    double depth =
        sqrt(largest_in(flow->diffusivity, 2) * duration) + largest_in(flow->outflow, 2) * duration;
    noise *= smaller(1, 3 * depth * flow->area / volume) / strictness;
    CellErrors errors = {
        .strictness = strictness,
        .tolerance = larger(noise, tolerance_in(relative, scale, volume)),
        .layer_tolerance = larger(noise, tolerance_in(relative, scale, smaller(volume, depth * flow->area)))};
    double top[MOST_NODES] = {0}, sum = 0, unit = 1 / errors.tolerance;
    for (size_t stage = 1; stage <= order->stages; stage++) {
        const double *u = own->u[stage];
        errors.tail = larger(errors.tail, unit * rule_tail(&order->space, u, 2));
        for (Side side = LEFT; side <= RIGHT; side++) {
            double gap = dot(order->edge[side], u, order->n) - own[side * slab->species].trace[stage];
            errors.mismatch[side] =
                flow->loose[side] ? 0 : larger(errors.mismatch[side], fabs(gap) / errors.layer_tolerance);
        }
        for (size_t j = 0; j < order->n; j++)
            top[j] += to_top[stage] * (u[j] - own->u[0][j]);
    }
    for (size_t j = 0; j < order->n; j++)
        sum += top[j];
    errors.in_time = isfinite(sum * unit) ? unit * largest_in(top, order->n) : INFINITY;
    errors.in_time = larger(motion_error(slab, i, own, flow, unit), errors.in_time);
    errors.by_threshold = unit * larger(larger(flow->stored_in_space, flow->stored_in_time),
                                        largest_in(flow->stored_mismatch, 2));
    for (Side side = LEFT; side <= RIGHT; side++)
        errors.mismatch[side] =
            larger(errors.mismatch[side], unit * flow->stored_mismatch[side] / MISMATCH_WEIGHT);
    errors.tail = larger(errors.tail, unit * flow->stored_in_space);
    errors.in_time = larger(unit * flow->stored_in_time, errors.in_time);
    if (slab_is_frozen(slab, i) || cell_is_marked(&slab->cell[i]))
        errors.in_time = larger(unit * path_error(slab, i, LEFT, own), errors.in_time);
    if (cell_is_marked(&slab->cell[i + 1]))
        errors.in_time = larger(unit * path_error(slab, i, RIGHT, own), errors.in_time);
    /* What leaks into a cell that is far too wide changes in time too, and a shorter step would not mend
     * that. */
    errors.in_time =
        strictness > 1e3 && errors_in_space(&errors) > larger(1, errors.in_time) ? 0 : errors.in_time;
    return errors;
}

/* The cell that holds s at one stage. */
static size_t cell_over(const Slab *slab, double s, size_t stage)
{
    size_t i = 0, high = slab->cells;
    while (high - i > 1) {
        size_t between = (i + high) / 2;
        *(slab_place(slab, &slab->method->order[MAIN], between, stage).high <= s ? &i : &high) = between;
    }
    return i;
}

/* Where a place in cell i was at the start, if it has kept its proportions between the interfaces since. */
static double at_start(const Slab *slab, size_t i, size_t stage, double s)
{
    size_t first = i, last = i + 1;
    while (!slab->cell[first].on_interface)
        first--;
    while (!slab->cell[last].on_interface)
        last++;
    const Order *order = &slab->method->order[MAIN];
    double from = slab_place(slab, order, first, stage).high, to = slab_place(slab, order, last, stage).high,
           share = (s - from) / (to - from);
    return s - (1 - share) * (from - slab->cell[first].left.high) - share * (to - slab->cell[last].left.high);
}

static bool measure_narrow_pieces(LocalErrors *errors, const Equation *equation, const Slab *slab,
                                  const Trial *trial, size_t stage, Error *error)
{
    const Order *order = &slab->method->order[MAIN];
    double t = span_time(slab->span, order->time.node[stage]), missed[MOST_SPECIES] = {0};
    if (!narrow_pieces_at(equation, t, &errors->pieces, error))
        return false;
    for (const NarrowPiece *piece = errors->pieces.item; piece < errors->pieces.item + errors->pieces.count;
         piece++) {
        size_t species = piece->coefficient->species, i = cell_over(slab, interval_middle(piece->on), stage),
               k = i * slab->species + species;
        CellState cell = {&order->space,
                          slab_place(slab, order, i, stage).high,
                          slab_width(slab, order, i, stage),
                          t,
                          trial->field[MAIN].item[k].u[stage],
                          0};
        if (cell.width <= 2 * interval_width(piece->on) || slab->cell[i].dormant)
            continue;
        double lost, x = clamp((interval_middle(piece->on) - cell.left) / cell.width, 0, 1);
        cell.speed =
            rule_interpolate(&order->space, trial->flows.item[k].speed, x) -
            (piece->moves ? (1 - x) * slab->vertex[i].resting_speed + x * slab->vertex[i + 1].resting_speed
                          : 0);
        if (!narrow_loss(equation, piece, &cell, &lost, error))
            return false;
        errors->missed[species] = larger(errors->missed[species], missed[species] += lost);
        NarrowPiece earlier = *piece;
        if (piece->moves)
            earlier.on =
                (Interval){at_start(slab, i, stage, piece->on.from), at_start(slab, i, stage, piece->on.to)};
        if (lost > PIECE_SHARE * errors->cells.item[k].tolerance &&
            !list_push(&errors->unresolved, earlier, error))
            return false;
    }
    return true;
}

/* u shows nothing of a pinned vertex that strays from its path. The power makes this fall with the step as
 * the other errors do. */
static double stray_error(const Slab *slab, double length, double relative)
{
    double worst = 0;
    for (size_t i = 0; i < slab->cells; i++)
        if (slab->cell[i].contacts || slab->cell[i].curve)
            worst =
                larger(worst, waver_of(slab, i) /
                                  (length * (slab->cell[i].curve ? INTERFACE_STRAY * relative + CONTACT_STRAY
                                                                 : CONTACT_STRAY)));
    return pow(worst, (double)slab->method->order[MAIN].stages / TRACK_NODES);
}

size_t errors_worst_species(const LocalErrors *errors, const Slab *slab, size_t i)
{
    const CellErrors *cell = &errors->cells.item[i * slab->species];
    size_t worst = 0;
    for (size_t k = 1; k < slab->species; k++)
        worst = errors_in_space(&cell[k]) > errors_in_space(&cell[worst]) ? k : worst;
    return worst;
}

/* Where c is far above its usual value, a small error in u is a large one in the mass. */
static double strictness_in(const LocalErrors *errors, const Trial *trial, size_t i, size_t species)
{
    double ratio =
        trial->samples.equation->storing >> species & 1 && !capacity_has_pole(&trial->samples, species, i)
            ? 1
            : capacity_ratio(&trial->samples, trial->samples.order->stages, species, i);
    return larger(larger(smaller(ratio, MOST_CAPACITY_RATIO), tips_strictness(&trial->samples, species, i)),
                  trial->growth.seeded >> species & 1 ? 1 / errors->envelope.item[i] : 1);
}

/* Mass that is lost moves a front, and CHECK, being linearised, cannot show that at a singular point. So a
 * cell's leak counts as the error that it would have made by now at the steepest place. */
static void count_leaks(LocalErrors *errors, const Slab *slab, const Trial *trial, size_t species)
{
    double steepest = 0, size = errors->largest[species] + 1e-290;
    for (size_t i = 0; i < slab->cells; i++)
        steepest = larger(steepest, trial->flows.item[i * slab->species + species].steepest);
    for (size_t k = species; k < slab->cells * slab->species; k += slab->species) {
        CellErrors *cell = &errors->cells.item[k];
        double shift = trial->flows.item[k].leak * slab->span->root[1] * slab->span->root[1] / size;
        cell->tail = larger(cell->tail, shift * steepest / (cell->tolerance * cell->strictness));
    }
}

static bool count_defects(LocalErrors *errors, const Equation *equation, const Slab *slab, const Trial *trial,
                          Error *error)
{
    size_t count = slab->cells * slab->species;
    errors->skipped = 0;
    if (!equation->switched.count || !trial->newton.converged || trial->samples.extent->homotopy > 0)
        return true;
    if (!list_reserve(&errors->defects.cells, count, error))
        return false;
    memset(errors->defects.cells.item, 0, count * sizeof(Defect));
    if (!defects_measure(&errors->defects, &trial->samples, trial->field[MAIN].item, trial->flows.item,
                         error))
        return false;
    for (size_t k = 0; k < count; k++) {
        const Defect *defect = &errors->defects.cells.item[k];
        CellErrors *cell = &errors->cells.item[k];
        double unit = 1 / (cell->tolerance * cell->strictness), in_time = unit * defect->in_time;
        cell->tail = larger(cell->tail, unit * defect->in_space);
        cell->by_threshold = larger(cell->by_threshold, larger(unit * defect->in_space, in_time));
        cell->unseen = defect->ramp + defect->in_time +
                       (defect->switches && !trial->samples.marked
                            ? trial->newton.left[k % slab->species] + cell->in_time * cell->tolerance / 2
                            : 0);
        cell->gain = defect->gain;
        errors->skipped_at = in_time > errors->skipped ? defect->first : errors->skipped_at;
        errors->skipped = larger(errors->skipped, in_time);
    }
    return true;
}

bool local_errors_measure(LocalErrors *errors, const Equation *equation, const Slab *slab, const Trial *trial,
                          const Tolerances *tolerances, Error *error)
{
    const Order *order = &slab->method->order[MAIN];
    if (!list_reserve(&errors->cells, slab->cells * slab->species, error) ||
        !list_reserve(&errors->envelope, slab->cells * (order->n + 1), error))
        return false;
    errors->enveloped = envelope_find(&trial->samples, &trial->growth, errors->envelope.item);
    /* A long step would damp a mode that should grow, and the other errors could not show it. */
    errors->in_time = equation->problem->steady
                          ? 0
                          : pow(trial->growth.reaction * span_length(slab->span) / 2, (double)order->stages);
    errors->in_time =
        larger(errors->in_time, stray_error(slab, problem_length(equation->problem), tolerances->relative));
    for (size_t k = 0; k < slab->species; k++) {
        errors->scale[k] = scale_of_trial(slab, trial, k, &tolerances->scale[k], &errors->largest[k]);
        errors->missed[k] = 0;
        double noise = staircase_of(equation, slab, trial, k);
        for (size_t i = 0; i < slab->cells; i++) {
            CellErrors *cell = &errors->cells.item[i * slab->species + k];
            bool at_tip =
                tips_hold(&trial->samples, k, i,
                          errors->scale[k].content /
                              (errors->scale[k].size * trial->flows.item[i * slab->species].area + 1e-290));
            *cell = measure_cell(slab, trial, i, k, &errors->scale[k],
                                 tolerances->relative * (at_tip ? tips_leniency(&trial->samples, k, i) : 1),
                                 strictness_in(errors, trial, i, k), noise);
            cell->at_tip = at_tip;
            cell->in_time = equation->problem->steady ? 0 : cell->in_time;
            if (equation->hidden >> k & 1)
                *cell = (CellErrors){
                    .strictness = 1, .tolerance = cell->tolerance, .layer_tolerance = cell->tolerance};
            errors->in_time = larger(errors->in_time, cell->in_time);
            cell->weight =
                equation->storing >> k & 1
                    ? larger(cell->strictness,
                             capacity_ratio(&trial->samples, order->stages, k, i) / MOST_CAPACITY_RATIO)
                    : cell->strictness;
        }
        if (tolerances->extent.rough && !equation->problem->steady)
            count_leaks(errors, slab, trial, k);
    }
    if (!count_defects(errors, equation, slab, trial, error))
        return false;
    errors->in_space = 0;
    for (size_t k = 0; k < slab->cells * slab->species; k++)
        errors->in_space = larger(errors->in_space, errors_in_space(&errors->cells.item[k]));
    errors->unresolved.count = 0;
    for (size_t stage = order->stages; stage > 0 && !errors->unresolved.count; stage--)
        if (!measure_narrow_pieces(errors, equation, slab, trial, stage, error))
            return false;
    return true;
}

void local_errors_free(LocalErrors *errors)
{
    free(errors->cells.item);
    free(errors->unresolved.item);
    free(errors->pieces.item);
    free(errors->envelope.item);
    defects_free(&errors->defects);
}
