#include "schemes/adaptive/motion/pinned.h"

static Track curve_track(const Method *method, const Span *span, const Cell *cell)
{
    double speed[TRACK_NODES];
    for (size_t k = 0; k < TRACK_NODES; k++)
        speed[k] = curve_at(cell->curve, span_time(span, method->track_rule.node[k])).speed;
    Track track = track_from_speeds(method, span, speed, 1);
    CurvePoint end = curve_at(cell->curve, span->origin + span->root[1] * span->root[1]);
    double drift = place_gap(cell->left, (Place){end.s, 0}) - track_shift(method, &track);
    if (fabs(drift) > end.margin + resolution(end.s, 0))
        track_extend(&track, drift);
    return track;
}

static double gap_at(const Method *method, double start, const Track *apart, double theta)
{
    return start + theta * rule_interpolate(&method->track_rule, apart->mean, theta);
}

/* The theta at which the gap closes, if it goes on to fall below -overlap; else 1. */
static double crossing(const Method *method, double start, const Track *apart, double overlap)
{
    double early = 0;
    for (size_t k = 0; k <= TRACK_NODES; k++) {
        double late = k < TRACK_NODES ? method->track_rule.node[k] : 1,
               gap = gap_at(method, start, apart, late);
        if (gap < -overlap) {
            for (int pass = 0; pass < 60; pass++) {
                double middle = (early + late) / 2;
                *(gap_at(method, start, apart, middle) > 0 ? &early : &late) = middle;
            }
            return smaller(late, 1 - 1e-15);
        }
        early = gap > 0 ? late : early;
    }
    return 1;
}

double pinned_plan(const Method *method, const Problem *problem, const Span *span, const Cells *cells,
                   const Tracer *tracers, Trajectory *vertices)
{
    double first_crossing = 1;
    for (size_t i = 0, before = 0; i < cells->count; i++) {
        const Cell *cell = &cells->item[i];
        vertices[i] = (Trajectory){.meets = false};
        if (!cell_is_pinned(cell))
            continue;
        bool moves = cell->curve || !cell->on_interface;
        if (moves)
            vertices[i].track = cell->curve ? curve_track(method, span, cell) : tracers[i].track;
        Track apart = vertices[i].track;
        track_add(&apart, -1, &vertices[before].track);
        double start = place_gap(cells->item[before].left, cell->left),
               end = start + track_shift(method, &apart);
        double close = meeting_gap(problem, cell->left.high);
        if (largest_in(apart.mean, TRACK_NODES) > 0 || (i > 0 && start == 0)) {
            first_crossing = smaller(first_crossing, crossing(method, start, &apart, close));
            vertices[before].meets = end <= smaller(close, start);
        }
        /* A track that overshoots is left as it is: bent back, it would seem to cross its other neighbour. */
        if (first_crossing == 1 && vertices[before].meets && end < close / 2)
            track_extend(&vertices[moves ? i : before].track, moves ? close / 2 - end : end - close / 2);
        for (size_t k = before; vertices[before].meets && k < i; k++)
            vertices[k].closes = start > 0;
        before = i;
    }
    return first_crossing;
}
