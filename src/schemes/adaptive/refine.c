/* Cuts cells. A thin layer gets its cuts at once, where its size is known; otherwise a cell is halved. */
#include "schemes/adaptive/pass.h"

enum { MOST_CUTS = 4 };

/* What the thin parts of a cut cell are for. */
typedef enum { FOR_DETAIL, FOR_MOVING_LAYER, FOR_RESTING_LAYER } Purpose;

typedef struct {
    double at[MOST_CUTS]; /* increasing fractions of the cell */
    size_t count;
    Purpose purpose;
} Cuts;

typedef Cuts Chooser(const Pass *pass, size_t i, const void *context);

static double thinnest(const Pass *pass, const Cell *cell)
{
    return 2 * resolution(cell->left.high, pass->plan->problem->to - pass->plan->problem->from);
}

/* Adds a cut at a distance from the left, unless it would leave a part thinner than `margin`. */
static void add_cut(Cuts *cuts, double distance, double width, double margin)
{
    double before = cuts->count ? cuts->at[cuts->count - 1] * width : 0;
    if (cuts->count < MOST_CUTS && distance - before >= margin && width - distance >= margin)
        cuts->at[cuts->count++] = distance / width;
}

static Cuts halve(const Pass *pass, const Cell *cell)
{
    bool room = cell_is_newborn(cell) ? cell[1].birth - cell[0].birth > 0.1
                                      : cell_width(cell) > 2 * thinnest(pass, cell);
    return (Cuts){{0.5}, room, FOR_DETAIL};
}

static bool append_parts(Pass *pass, const Cell *cell, const Cuts *cuts, Error *error)
{
    double width = cell_width(cell);
    for (size_t k = 0; k <= cuts->count; k++) {
        double from = k ? cuts->at[k - 1] : 0, share = (k < cuts->count ? cuts->at[k] : 1) - from;
        Cell part = *cell;
        if (k) {
            part.left = place_add(cell->left, from * width);
            part.birth = width == 0 ? cell[0].birth + from * (cell[1].birth - cell[0].birth) : 0;
            part.wall = false;
        }
        if (cuts->purpose != FOR_DETAIL && share < 0.25) {
            part.steady = cuts->purpose == FOR_RESTING_LAYER;
            part.sharpness = larger(part.sharpness, 1 / (share * width));
        }
        for (int which = MAIN; which < FIELDS; which++) {
            const Rule *rule = &pass->plan->order[which].space;
            for (size_t j = 0; j < rule->n; j++)
                part.u[which][j] = rule_interpolate(rule, cell->u[which], from + share * rule->node[j]);
        }
        if (!list_push(&pass->spare, part, error))
            return false;
    }
    return true;
}

static bool cut_cells(Pass *pass, Chooser *choose, const void *context, bool *changed, Error *error)
{
    pass->spare.count = 0;
    for (size_t i = 0; i < pass->cells.count; i++) {
        const Cell *cell = &pass->cells.item[i];
        Cuts cuts = i < pass_cells(pass) ? choose(pass, i, context) : (Cuts){.count = 0};
        if (cuts.count ? !append_parts(pass, cell, &cuts, error) : !list_push(&pass->spare, *cell, error))
            return false;
        if (!cuts.count)
            continue;
        /* The parts are filled while the vertex after them stands in for a moment. */
        if (!list_push(&pass->spare, cell[1], error))
            return false;
        pass->spare.count--;
        for (size_t k = 0; k <= cuts.count; k++)
            if (!births_fill(pass, &pass->spare.item[pass->spare.count - 1 - k], error))
                return false;
        *changed = true;
    }
    Cells old = pass->cells;
    pass->cells = pass->spare;
    pass->spare = old;
    return true;
}

static bool cut_until_done(Pass *pass, Chooser *choose, const void *context, Error *error)
{
    for (bool changed = true; changed && pass->work <= pass->plan->work_limit;) {
        changed = false;
        size_t before = pass->cells.count;
        if (!cut_cells(pass, choose, context, &changed, error))
            return false;
        pass->work += 10 * (pass->cells.count - before);
    }
    return true;
}

static Cuts choose_at_start(const Pass *pass, size_t i, const void *context)
{
    (void)context;
    const Cell *cell = &pass->cells.item[i];
    bool from_data = cell_is_newborn(cell) || !pass->history.slabs.count;
    if (from_data && rule_tail(&pass->plan->order[MAIN].space, cell->u[MAIN], 2) > 0.8 * pass_tolerance(pass))
        return halve(pass, cell);
    return (Cuts){.count = 0};
}

bool refine_start(Pass *pass, Error *error) { return cut_until_done(pass, choose_at_start, NULL, error); }

/* No error shows a fan in a cell far wider than it, nor the layer at a guarded end. So these cuts are due. */
static Cuts required_cuts(const Pass *pass, const Cell *first, const Cell *after)
{
    double width = place_gap(first->left, after->left), least = thinnest(pass, first);
    const Problem *problem = pass->plan->problem;
    Cuts cuts = {.purpose = FOR_RESTING_LAYER};
    if (first->wall && first->left.high == problem->from && width > pass->guard[LEFT])
        add_cut(&cuts, pass->guard[LEFT] / 2, width, least);
    if (after->wall && after->left.high == problem->to && width > pass->guard[RIGHT])
        add_cut(&cuts, width - pass->guard[RIGHT] / 2, width, least);
    for (size_t k = 0; k < pass->fans.count && !cuts.count; k++) {
        const Fan *fan = &pass->fans.item[k];
        double centre = place_gap(first->left, fan->centre), core = 2 * fan->width,
               reach = pass->reach * fan->width;
        if (fan->width == 0 || width <= 3 * reach || centre < -core || centre > width + core)
            continue;
        cuts.purpose = FOR_MOVING_LAYER;
        add_cut(&cuts, centre - reach, width, larger(least, fan->width));
        add_cut(&cuts, centre + reach, width, larger(least, fan->width));
    }
    return cuts;
}

bool refine_would_require(const Pass *pass, const Cell *first, const Cell *after)
{
    return required_cuts(pass, first, after).count > 0;
}

static Cuts choose_required(const Pass *pass, size_t i, const void *context)
{
    (void)context;
    return required_cuts(pass, &pass->cells.item[i], &pass->cells.item[i + 1]);
}

bool refine_required(Pass *pass, Error *error) { return cut_until_done(pass, choose_required, NULL, error); }

/* A mismatch is the height of a layer that falls off like exp(-distance / depth), or faster. The depth is set
 * by the flow where that leaves the cell, and by the length of the slab where there is little. */
static Cuts layer_cuts(const Pass *pass, const Cell *cell, const Trial *trial, Side side)
{
    static const double grading[] = {0.15, 0.42, 1};
    double width = cell_width(cell), eps = pass->plan->problem->eps,
           diffusive = sqrt(eps / span_length(&pass->span));
    double depth = eps / larger(trial->outflow[side], diffusive),
           extent = depth * (log(MISMATCH_WEIGHT * trial->mismatch[side]) + 5);
    Cuts cuts = {.purpose = trial[side].speed == 0 && trial->outflow[side] > diffusive ? FOR_RESTING_LAYER
                                                                                       : FOR_DETAIL};
    if (trial->outflow[side] < -diffusive)
        return cuts;
    for (size_t k = 0; k < 3 && 3 * extent < width; k++) {
        double distance = extent * grading[side == LEFT ? k : 2 - k];
        if (distance > 2.5 * depth)
            add_cut(&cuts, side == LEFT ? distance : width - distance, width, thinnest(pass, cell));
    }
    return cuts;
}

static Cuts choose_by_errors(const Pass *pass, size_t i, const void *context)
{
    const Cell *cell = &pass->cells.item[i];
    const Trial *trial = &pass->trials.item[i];
    double threshold = *(const double *)context, error = trial_space_error(trial);
    Cuts cuts = {.count = 0};
    if (!(error > threshold) || (trial->in_time > 1 && error < trial->in_time))
        return cuts;
    for (Side side = LEFT; side <= RIGHT && !cuts.count; side++)
        if (MISMATCH_WEIGHT * trial->mismatch[side] == error && trial->mismatch[side] > 2 * trial->tail)
            cuts = layer_cuts(pass, cell, trial, side);
    return cuts.count ? cuts : halve(pass, cell);
}

bool refine_by_errors(Pass *pass, double threshold, bool *changed, Error *error)
{
    return cut_cells(pass, choose_by_errors, &threshold, changed, error);
}

static Cuts choose_for_patch(const Pass *pass, size_t i, const void *context)
{
    const Patch *patch = context;
    const Cell *cell = &pass->cells.item[i];
    double width = cell_width(cell), margin = larger(thinnest(pass, cell), 0.2 * (patch->to - patch->from));
    Cuts cuts = {.count = 0};
    add_cut(&cuts, place_gap(cell->left, (Place){patch->from, 0}), width, margin);
    add_cut(&cuts, place_gap(cell->left, (Place){patch->to, 0}), width, margin);
    return cuts;
}

bool refine_patches(Pass *pass, bool *changed, Error *error)
{
    for (size_t k = 0; k < pass->indices.count; k++) {
        const Patch *patch = &pass->plan->patches.item[pass->indices.item[k]];
        if (!cut_cells(pass, choose_for_patch, patch, changed, error))
            return false;
        for (Cell *cell = pass->cells.item; cell < pass->cells.item + pass_cells(pass); cell++) {
            double middle = cell->left.high + cell_width(cell) / 2;
            if (middle > patch->from && middle < patch->to) {
                *changed |= !cell->steady;
                cell->steady = true;
                cell->sharpness = larger(cell->sharpness, 1 / (patch->to - patch->from));
            }
        }
    }
    return true;
}
