#include "schemes/adaptive/remesh/revivals.h"

/* The past slab that starts one delay ago, if layers were born then. */
static const StoredSlab *slab_revived(const Remeshing *remeshing, const Memory *memory, const Probe *probe)
{
    double t = remeshing->span.from - probe->delay, margin = same_break(remeshing->span.from, 0);
    const StoredSlab *slab = probe->placed || t < -margin ? NULL : memory_slab(memory, MAIN, t + margin);
    return slab && slab->span.root[0] == 0 && fabs(slab->span.origin - t) <= margin ? slab : NULL;
}

/* A contact counts even if u has no jump there yet. */
static bool was_break(const Remeshing *remeshing, const StoredSlab *slab, size_t species, size_t i)
{
    const Order *order = &remeshing->method->order[MAIN];
    const Vertex *vertex = &slab->vertex[i];
    const double *start = slab->u + (i * slab->species + species) * (order->stages + 1) * order->n;
    const Numbers *fixed = &remeshing->equation->interfaces;
    const double *near = fixed->item + interval_find(fixed->item, fixed->count, vertex->start.high);
    return (vertex->pinned && (vertex->start.high != near[0] || vertex->track.mean[0] != 0)) ||
           (place_gap(vertex->start, vertex[1].start) == 0 &&
            fabs(start[order->n - 1] - start[0]) > local_tolerance(remeshing->tolerances, species, 0));
}

bool revivals_open(const Remeshing *remeshing, const Cells *cells, const Memory *memory, size_t k,
                   Cells *next, Error *error)
{
    const Problem *problem = remeshing->equation->problem;
    const Probe *probe = &problem->probes[k];
    const StoredSlab *slab = slab_revived(remeshing, memory, probe);
    size_t past = 0, count = slab ? slab->cells : 0;
    next->count = 0;
    for (const Cell *cell = cells->item; cell < cells->item + cells->count; cell++) {
        bool last = cell == cells->item + cells_count(cells), opens = false;
        double margin = meeting_gap(problem, cell->left.high), width = last ? INFINITY : cell_width(cell);
        Interval part = {0, 0};
        while (part.to < 1) {
            part.from = part.to;
            bool opens_next = false;
            for (part.to = 1; past < count && !opens_next; past++) {
                double gap = place_gap(cell->left, slab->vertex[past].start);
                if (gap >= width - margin)
                    break;
                if (!was_break(remeshing, slab, probe->species, past))
                    continue;
                opens_next = !last && gap > part.from * width + margin;
                opens |= !opens_next;
                part.to = opens_next ? gap / width : 1;
            }
            Cell *made = cells_push_part(next, remeshing->method, cell, part.from, part.to, error);
            if (!made)
                return false;
            made->opens |= opens;
            made->contacts |= opens && !made->on_interface ? species_all(cells->species) : 0;
            opens = opens_next;
        }
    }
    return true;
}
