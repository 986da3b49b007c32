/* The line is searched in windows, outward from 0, since the solution may take values far from its data. */
#include "problem/nonlinear/thresholds.h"

#include "problem/nonlinear/batch.h"

#include <stdlib.h>

enum { WINDOWS = 24, SAMPLED_WINDOWS = 6, PROBES = 8, FURTHER_SAMPLES = 1024 };

/* One window may take this many inspections, and more for each row of a table. A staircase or a wave has no
 * end, so its search stops at the first window that needs more. */
enum { INSPECTIONS = 20000, INSPECTIONS_A_ROW = 16 };

/* In units of the switching function: the end of the first window, and the ratio of each to the last. */
static const double FIRST_WINDOW = 2e-15, WINDOW_RATIO = 1e3, SAMPLED_RATIO = 8;

/* Detail below this fraction of the least value in a window is no feature. */
static const double NEGLIGIBLE = 1e-13;

/* A kink needs a ramp, as a jump does, if it is this many times steeper over the first of two distances, in
 * units, than over the second. */
static const double CUSP[] = {1e-10, 1e-5}, CUSP_RATIO = 5;
/* What stands for NaN. A condition that holds is a NaN too, and one that fails is 0. */
static const double UNDEFINED = -M_1_PI;

static bool sample_shape(void *shape, const Row *row, double *values, Error *error)
{
    (void)error;
    ISA_SELECT(isa_choose(), program_kernels)->run(shape, row, values);
    for (size_t j = 0; j < row->count; j++)
        values[j] = isfinite(values[j]) ? values[j] : UNDEFINED;
    return true;
}

static bool is_condition(const Program *shape)
{
    Operation last = shape->code[shape->length - 1].operation;
    return (last >= OP_lt && last <= OP_eq) || last == OP_and || last == OP_or || last == OP_not;
}

/* The full function along one of its inputs. */
typedef struct {
    const Switching *switching;
    double s, t;
} Section;

static bool sample_section(void *context, const Row *row, double *values, Error *error)
{
    const Section *section = context;
    const Function *full = section->switching->full;
    double s[BATCH];
    Batch batch;
    for (size_t start = 0, count; start < row->count; start += count) {
        count = size_min(batch_room(full), row->count - start);
        batch_start(&batch, full, TERMS, NULL, &(Row){.at = s, .count = count, .other = section->t}, error);
        for (size_t j = 0; j < count; j++) {
            s[j] = section->s;
            for (size_t slot = 0; slot < full->slots; slot++)
                batch_input(&batch, slot)[j] =
                    slot + 1 == section->switching->slot ? row->at[start + j] : full->typical[slot];
        }
        if (!full->sample(full->context, &batch.row, batch.results, error))
            return false;
        for (size_t j = 0; j < count; j++)
            values[start + j] = isfinite(batch.results[j]) ? batch.results[j] : UNDEFINED;
    }
    return true;
}

/* The side on which a kink has an infinite slope, as van Genuchten's conductivity has at saturation; or 0.
 * One just above 0 is left to the smoothing of concentrations. */
static bool find_cusp(const Switching *switching, const Scan *scan, double at, double value, int *side,
                      Error *error)
{
    double near = larger(CUSP[0] * switching->unit, 1e-12 * fabs(at)), far = near * CUSP[1] / CUSP[0],
           values[4];
    if (!scan_sample(scan, (double[]){at - far, at - near, at + near, at + far}, 4, values, error))
        return false;
    for (int k = 0; k < (at == 0 ? 1 : 2); k++)
        if (values[1 + k] != UNDEFINED &&
            fabs(values[1 + k] - value) >
                CUSP_RATIO * near / far * fabs(values[k ? 3 : 0] - value) + 1e-13 * fabs(value))
            *side = 2 * k - 1;
    return true;
}

static bool add_break(Switching *switching, const Scan *scan, const Break *found, bool condition,
                      Error *error)
{
    double value;
    if (!scan_sample(scan, &found->at, 1, &value, error))
        return false;
    /* The edge of the domain is no jump, since the function is continued beyond it. */
    bool jump = found->jump && (condition || (found->below != UNDEFINED && found->above != UNDEFINED));
    int side = !jump ? 0 : fabs(value - found->below) <= fabs(value - found->above) ? 1 : -1;
    if (!jump && !condition && value != UNDEFINED &&
        !find_cusp(switching, scan, found->at, value, &side, error))
        return false;
    return list_push(&switching->thresholds, ((Threshold){found->at, side ? JUMP : KINK, side, 0}), error);
}

static bool add_knots(Switching *switching, const Scan *scan, const Numbers *knots, Error *error)
{
    for (size_t i = 0; i < knots->count; i++) {
        double from = knots->item[i], to = knots->item[size_min(i + 1, knots->count - 1)], value[3];
        if (!scan_sample(scan, (double[]){from, (from + to) / 2, to}, 3, value, error))
            return false;
        double rise = fabs(value[1] - value[0]) + fabs(value[2] - value[1]);
        if (!list_push(&switching->thresholds, ((Threshold){from, KNOT, 0, rise}), error))
            return false;
    }
    return true;
}

/* Leaves the isolation incomplete if the window has too much in it. */
static bool isolate_window(Switching *switching, const Scan *scan, Inspector *inspector, Isolation *isolation,
                           Error *error)
{
    double x[PROBES], value[PROBES], least = INFINITY;
    for (size_t j = 0; j < PROBES; j++)
        x[j] = scan->from + (scan->to - scan->from) * ((double)j + 0.41) / PROBES;
    if (!scan_sample(scan, x, PROBES, value, error))
        return false;
    for (size_t j = 0; j < PROBES; j++)
        least = smaller(least, fabs(value[j]));
    Line line = {{{{scan->from, scan->to}, {0, 0}}}, ALONG_S, OF_ANY, false, NEGLIGIBLE * least + 1e-290, 0};
    if (!isolate(isolation, inspector, &line, error))
        return false;
    /* A switch at the very end of a window is classified with room on both sides. */
    Scan wider = *scan;
    wider.from -= fabs(scan->from);
    wider.to += fabs(scan->to);
    for (size_t k = 0; isolation->complete && k < isolation->roots.count; k++) {
        Break found;
        if (!scan_classify(&wider, line.negligible, &isolation->roots.item[k].window, &found, error) ||
            !add_break(switching, scan, &found, is_condition(scan->function->context), error) ||
            !list_push(&isolation->cuts, found.at, error))
            return false;
    }
    numbers_sort(&isolation->cuts);
    return !isolation->complete || add_knots(switching, scan, &isolation->cuts, error);
}

/* Window 0 lies about 0, and those after it go outward on one side. Their ends are no round numbers. */
static Interval window_at(double first, double ratio, size_t index, Side side)
{
    double outer = first * pow(ratio, (double)index);
    return index ? interval_between(outward(side) * outer / ratio, outward(side) * outer)
                 : (Interval){-outer, outer};
}

static void stop_at(Switching *switching, Interval window, Side side)
{
    Interval *covered = &switching->covered;
    *covered = side == LEFT ? (Interval){larger(covered->from, window.to), covered->to}
                            : (Interval){covered->from, smaller(covered->to, window.from)};
}

bool thresholds_isolate(Switching *switching, const Program *shape, Error *error)
{
    Function function = {.sample = sample_shape, .context = (void *)shape, .name = switching->full->name};
    Inspector inspector;
    Isolation isolation = {0};
    size_t inspections = INSPECTIONS;
    for (size_t i = 0; i < shape->length; i++)
        inspections += INSPECTIONS_A_ROW * shape->code[i].lookup.count;
    bool ok = inspector_create(&inspector, shape, error);
    for (Side side = LEFT; side <= RIGHT; side++)
        for (size_t index = side; ok && index < WINDOWS; index++) {
            Interval window = window_at(M_SQRT2 * FIRST_WINDOW * switching->unit, WINDOW_RATIO, index, side);
            inspector_allow(&inspector, inspections);
            ok = isolate_window(switching, &(Scan){&function, ALONG_S, 0, window.from, window.to, 0, 0},
                                &inspector, &isolation, error);
            if (!isolation.complete) {
                stop_at(switching, window, side);
                break;
            }
        }
    inspector_free(&inspector);
    isolation_free(&isolation);
    return ok;
}

bool thresholds_sample(Switching *switching, size_t samples, double s, double t, Error *error)
{
    const Function *full = switching->full;
    Function function = {.sample = sample_section,
                         .context = &(Section){switching, s, t},
                         .name = full->name,
                         .varies = {true, false},
                         .candidates = full->candidates,
                         .candidate_count = full->candidate_count};
    Features features = {0};
    bool ok = true;
    for (Side side = LEFT; side <= RIGHT; side++)
        for (size_t index = side; ok && index < SAMPLED_WINDOWS; index++) {
            Interval window = window_at(2.0003 * switching->unit, SAMPLED_RATIO, index, side);
            Scan scan = {&function, ALONG_S, 0, window.from, window.to, index ? FURTHER_SAMPLES : samples, 0};
            /* Far from the data a function may be too rough to search, though u never gets there. */
            if (!features_find(&features, &scan, error)) {
                ok = index > 0;
                break;
            }
            for (size_t k = 0; ok && k < features.breaks.count; k++)
                ok = add_break(switching, &scan, &features.breaks.item[k], false, error);
            ok = ok && (features.knots.count == 2 || add_knots(switching, &scan, &features.knots, error));
        }
    features_free(&features);
    return ok;
}

bool thresholds_finish(Switching *switching, Error *error)
{
    Thresholds *all = &switching->thresholds;
    if (all->count)
        qsort(all->item, all->count, sizeof *all->item, compare_numbers);
    size_t kept = 0;
    for (size_t i = 0; i < all->count; i++) {
        Threshold *last = kept ? &all->item[kept - 1] : NULL, next = all->item[i];
        if (!last || next.at > last->at)
            all->item[kept++] = next;
        else
            *last = (Threshold){next.at, next.kind > last->kind ? next.kind : last->kind,
                                last->side ? last->side : next.side, larger(next.rise, last->rise)};
    }
    all->count = kept;
    for (size_t i = 0; i < all->count; i++)
        if (all->item[i].kind == JUMP && !list_push(&switching->jumps, all->item[i].at, error))
            return false;
    return true;
}
