#include "schemes/adaptive/history/pruning.h"

/* The first wanted point that is not before this one. */
static size_t first_from(const Pruning *pruning, Wanted point)
{
    size_t low = 0, high = pruning->wanted_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        Wanted other = pruning->wanted[middle];
        if (other.t < point.t || (other.t == point.t && other.s < point.s))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Answers the wanted points in slab j, and drops it unless a whole profile or an estimate is wanted. */
static bool distil(Pruning *pruning, History *history, const Method *method, size_t j, Error *error)
{
    const StoredSlab *slab = &history->slabs.item[j];
    size_t values = 2 * slab->species;
    if (!list_reserve(&pruning->answers, values * pruning->wanted_count, error))
        return false;
    for (size_t i = first_from(pruning, (Wanted){nextafter(history->times.item[j], INFINITY), -INFINITY});
         i < pruning->wanted_count && pruning->wanted[i].t <= history->times.item[j + 1]; i++) {
        const Wanted *point = &pruning->wanted[i];
        if (isnan(point->s) || history->checked)
            return true;
        for (size_t k = 0; k < values; k++)
            stored_evaluate(slab, method, k / 2, point->t, &point->s, 1, k % 2,
                            &pruning->answers.item[i * values + k]);
    }
    history_drop(history, method, j);
    return true;
}

bool pruning_apply(Pruning *pruning, History *history, const Method *method, Error *error)
{
    size_t count = history->slabs.count;
    if (count < 2 || history->bytes <= (pruning->keep == KEEP_WANTED ? FEW_BYTES : MOST_BYTES))
        return true;
    if (pruning->keep == KEEP_ALL)
        return error_set(
            error,
            "storing every time step passes the limit of %d MB at t = %g; ask for points or times, "
            "with keep = false and no plot",
            MOST_BYTES >> 20, history->times.item[count]);
    return distil(pruning, history, method, count - 2, error);
}

const double *pruning_answers(const Pruning *pruning, size_t species_count, Wanted point)
{
    size_t i = first_from(pruning, point);
    return i < pruning->wanted_count && pruning->wanted[i].t == point.t && pruning->wanted[i].s == point.s
               ? pruning->answers.item + 2 * species_count * i
               : NULL;
}
