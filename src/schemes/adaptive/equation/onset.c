#include "schemes/adaptive/equation/onset.h"

#include "problem/nonlinear/ramps.h"

/* In ramps. */
static const double MARGIN = 0.1;
/* A marker within this fraction of the domain from a wall is the front that was born there. */
static const double ONSET_ROOM = 1e-2;

Onset onset_find(const Samples *samples, size_t species, size_t i, Side side, double from, double value)
{
    const Cell *cell = &samples->slab.cell[i];
    const Dependent *storage = &samples->equation->dependents[species].term[TERM_STORAGE];
    const Switchings *all = &storage->switchings;
    Onset onset = {0};
    if (i != side * (samples->slab.cells - 1) || samples->equation->problem->periodic ||
        cell_is_newborn(cell))
        return onset;
    double room = ONSET_ROOM * problem_length(samples->equation->problem);
    for (const Cell *next = cell; !cell_is_pinned(next + !side); next += side == LEFT ? 1 : -1) {
        if (cell_is_marked(next + !side))
            return onset;
        if ((room -= cell_width(next)) < 0)
            break;
    }
    for (const Switching *each = all->item; each < all->item + all->count; each++)
        for (size_t k = 0; nonlinear_is_own(storage, each) && k < each->jumps.count; k++) {
            double at = each->jumps.item[k], ramp = ramp_width(each, at, samples->extent->ramp, 1);
            int up = switching_side(each, at);
            bool rests = fabs(from - at) < RAMP_START * ramp && (value - at) * up > 0;
            double edge = (from - at) * up >= ramp ? at + up * ramp : at;
            double excess = fabs(value - edge) / ramp * (rests ? ONSET_LIMIT / (RAMP_START - MARGIN) : 1);
            if ((rests || (value - edge) * (from - edge) < 0) && excess > onset.excess)
                onset = (Onset){excess, each, at, rests};
        }
    return onset;
}

double onset_error(const Samples *samples, size_t species, Side side, size_t stage, double wall, Onset onset)
{
    size_t n = samples->order->n, i = side * (samples->slab.cells - 1), node = i * n + side * (n - 1),
           end = samples_end(samples, i, side);
    const SpeciesRows *own = &samples->of[stage][species];
    const double *stored = own->term[TERM_STORAGE], *area = samples->area[stage], *s = samples->s[stage];
    double past = fabs(wall - onset.at), share = onset.rests ? 0
                                                             : fabs(s[node] - s[end]) * past /
                                                                   (fabs(own->u[node] - wall) + 1e-290) /
                                                                   problem_length(samples->equation->problem);
    return larger(past, share * fabs(stored[end] / area[end] - stored[node] / area[node]) /
                            samples_usual_capacity(samples, i, species));
}
