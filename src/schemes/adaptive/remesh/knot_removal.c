#include "schemes/adaptive/remesh/knot_removal.h"

#include <stdlib.h>

/* Fewer knots than the first are left alone, and so is a run of fewer pieces than the second. */
enum { MANY_KNOTS = 64, SHORTEST_RUN = 4, PROBES = 5 };

/* The polynomial must fit to this fraction of the local tolerance. One on a part of the run may be off by the
 * second. */
static const double FIT = 0.15, PART_FIT = 0.5;

/* Where each piece is compared with the polynomial. */
static const double PROBE[PROBES] = {1e-3, 0.27, 0.51, 0.77, 1 - 1e-3};

static bool is_break(const Equation *equation, double s)
{
    for (size_t k = 0; k < equation->problem->species_count; k++) {
        const Features *phi = &equation->survey[k].phi;
        if (phi->breaks.count &&
            bsearch(&s, phi->breaks.item, phi->breaks.count, sizeof(Break), compare_numbers))
            return true;
    }
    return false;
}

/* Clears `fits` unless a polynomial fits one species on the pieces between `count` knots. */
static bool try_species(const Remeshing *remeshing, size_t species, const double *knot, size_t count,
                        bool *fits, Error *error)
{
    const Function *phi = &remeshing->equation->problem->species[species].phi;
    const Rule *rule = &remeshing->method->order[MAIN].space;
    double width = knot[count - 1] - knot[0],
           allowed = FIT * local_tolerance(remeshing->tolerances, species, INFINITY);
    double s[MOST_NODES], at_nodes[MOST_NODES], value[PROBES];
    for (size_t j = 0; j < rule->n; j++)
        s[j] = knot[0] + rule->node[j] * width;
    if (!function_along(phi, ALONG_S, s, rule->n, 0, at_nodes, error))
        return false;
    for (size_t i = 0; *fits && i + 1 < count; i++) {
        for (size_t j = 0; j < PROBES; j++)
            s[j] = knot[i] + PROBE[j] * (knot[i + 1] - knot[i]);
        if (!function_along(phi, ALONG_S, s, PROBES, 0, value, error))
            return false;
        for (size_t j = 0; j < PROBES; j++)
            *fits &= fabs(value[j] - rule_interpolate(rule, at_nodes, (s[j] - knot[0]) / width)) <= allowed;
    }
    return true;
}

/* Appends what is kept of the knots after the first. */
static bool remove_from_run(const Remeshing *remeshing, const double *knot, size_t count, Numbers *kept,
                            Error *error) // NOLINT(misc-no-recursion)
{
    bool fits = count > SHORTEST_RUN;
    for (size_t k = 0; fits && k < remeshing->equation->problem->species_count; k++)
        if (!try_species(remeshing, k, knot, count, &fits, error))
            return false;
    if (!fits && count > 2)
        return remove_from_run(remeshing, knot, count / 2 + 1, kept, error) &&
               remove_from_run(remeshing, knot + count / 2, count - count / 2, kept, error);
    return list_push(kept, knot[count - 1], error);
}

bool knots_remove(const Remeshing *remeshing, Numbers *knots, double *left_out, Error *error)
{
    if (knots->count < MANY_KNOTS)
        return true;
    Numbers kept = {0};
    bool ok = list_push(&kept, knots->item[0], error);
    for (size_t first = 0, last = 1; ok && last < knots->count; last++)
        if (last + 1 == knots->count || !is_break(remeshing->equation, knots->item[last])) {
            ok = remove_from_run(remeshing, knots->item + first, last + 1 - first, &kept, error);
            first = last;
        }
    for (size_t k = 0; kept.count < knots->count && k < remeshing->equation->problem->species_count; k++)
        left_out[k] = PART_FIT * local_tolerance(remeshing->tolerances, k, INFINITY);
    free(knots->item);
    *knots = kept;
    return ok;
}
