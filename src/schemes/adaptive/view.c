#include "schemes/adaptive/view.h"

#include "schemes/adaptive/superposed/outline.h"

#include <stdlib.h>

View view_part(const View *view, const Part *part)
{
    return (View){{view->solver.scheme, &part->variant.problem, part->variant.survey, 0},
                  &part->direct,
                  NULL,
                  view->field};
}

static StoredSlab slab_at(const View *view, const Moment *moment)
{
    return stored_field(direct_slab(view->direct, moment->after->j - 1), view->field);
}

bool view_vertices(const View *view, const Moment *moment, Numbers *s, Error *error)
{
    if (view->sum)
        return superposition_vertices(view->sum, moment->t, s, error);
    StoredSlab slab = slab_at(view, moment);
    Marks marks = {0};
    bool ok = stored_marks(&slab, &view->direct->plan.method, moment->t, &marks, error);
    for (size_t i = 0; ok && i < marks.count; i++)
        ok = (i && marks.item[i].s <= s->item[s->count - 1]) || list_push(s, marks.item[i].s, error);
    free(marks.item);
    return ok;
}

Interval view_cell(const View *view, const Moment *moment, double s)
{
    if (view->sum)
        return (Interval){s, s};
    StoredSlab slab = slab_at(view, moment);
    return stored_cell(&slab, &view->direct->plan.method, moment->t, s);
}

bool view_passages(const View *view, const Moment *moment, double s, double *origin, Numbers *times,
                   Error *error)
{
    StoredSlab slab = slab_at(view, moment);
    *origin = slab.span.origin;
    return stored_passages(&slab, &view->direct->plan.method, s, times, error);
}

void view_rates(const View *view, const Moment *moment, const double *s, size_t count, double *values)
{
    StoredSlab slab = slab_at(view, moment);
    stored_rates(&slab, &view->direct->plan.method, moment->species, moment->t, s, count, values);
}

bool view_past(const View *view, const Probe *probe, const Row *row, double *values, Error *error)
{
    double t = row->other - probe->delay;
    const StoredSlab *stored =
        direct_slab(view->direct, history_find(&view->direct->best.pass.accepted.history, t));
    if (!stored)
        return error_set(error, "the probe %s reads the time step at t = %.10g, which was not stored",
                         probe->name, t);
    StoredSlab slab = stored_field(stored, view->field);
    stored_evaluate(&slab, &view->direct->plan.method, probe->species, t, row->at, row->count, probe->slope,
                    values);
    return true;
}

const Dependent *view_holding(const View *view, size_t species, Term term, const Extent **extent)
{
    const Direct *marched = view->sum ? &view->sum->base.direct : view->direct;
    *extent = &marched->best.pass.tolerances.extent;
    return &view->direct->plan.equation.dependents[species].term[term];
}
