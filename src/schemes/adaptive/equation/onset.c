#include "schemes/adaptive/equation/onset.h"

#include "problem/nonlinear/ramps.h"

double onset_excess(const Samples *samples, size_t species, size_t i, Side side, double from, double value)
{
    const Cell *cell = &samples->slab.cell[i];
    const Dependent *storage = &samples->equation->dependents[species].term[TERM_STORAGE];
    const Switchings *all = &storage->switchings;
    if (i != side * (samples->slab.cells - 1) || samples->equation->problem->periodic ||
        cell_is_newborn(cell) || cell_is_marked(cell + !side))
        return 0;
    double excess = 0;
    for (const Switching *each = all->item; each < all->item + all->count; each++)
        for (size_t k = 0;
             each->slot && each->slot == nonlinear_slot(storage->full, species) && k < each->jumps.count;
             k++) {
            double at = each->jumps.item[k], ramp = ramp_width(each, at, samples->extent->ramp, 1);
            if ((value > at && from < at + ramp / 2) || (value < at && from > at - ramp / 2))
                excess = larger(excess, (value > from) == (value > at) ? fabs(value - at) / ramp : 0);
        }
    return excess;
}
