#include "schemes/adaptive/linear/modal.h"

#include <stdlib.h>
#include <string.h>

/* The factors of all cells are kept, in up to this many bytes. The sweep needs less. */
enum { MOST_BYTES = 1 << 29 };

static void mark_pair(const Tangent *tangent, size_t species, size_t other, size_t order, bool *filled)
{
    size_t n = tangent->order->n, count = tangent->slab.species;
    bool carries = tangent->carriers[species] >> other & 1;
    for (size_t j = 0; j < n + 2; j++)
        for (size_t k = 0; k < n + 2; k++)
            filled[modal_place(count, n, species, j) * order + modal_place(count, n, other, k)] =
                carries || (j >= n && k >= n) ||
                (tangent->reads[species] >> other & 1 && j < n && (k == j || k == n + RIGHT));
}

/* Without a tangent, the matrix is full. */
static bool make_pattern(Pattern *pattern, const Tangent *tangent, size_t order, Error *error)
{
    bool *filled = malloc(order * order * sizeof *filled + 1);
    if (!filled)
        return error_no_memory(error);
    memset(filled, true, order * order * sizeof *filled);
    for (size_t k = 0; tangent && k < tangent->slab.species; k++)
        for (size_t l = 0; l < tangent->slab.species; l++)
            mark_pair(tangent, k, l, order, filled);
    bool ok = pattern_make(pattern, order, filled, error);
    free(filled);
    return ok;
}

bool modal_lay_out(Modal *modal, const Tangent *tangent, bool *fits, Error *error)
{
    const Slab *slab = &tangent->slab;
    CellPattern *cell = &modal->patterns[tangent->order != &slab->method->order[MAIN]];
    size_t n = tangent->order->n, order = slab->species * (n + 2), groups = slab->groups;
    if (cell->n != n || memcmp(cell->reads, tangent->reads, sizeof cell->reads) != 0 ||
        memcmp(cell->carriers, tangent->carriers, sizeof cell->carriers) != 0) {
        if (!make_pattern(&cell->pattern, tangent, order, error))
            return false;
        cell->n = n;
        memcpy(cell->reads, tangent->reads, sizeof cell->reads);
        memcpy(cell->carriers, tangent->carriers, sizeof cell->carriers);
    }
    modal->pattern = &cell->pattern;
    *fits = slab->cells * cell->pattern.entries * sizeof(Quad) <= MOST_BYTES;
    return !*fits || ((!groups || modal->group_pattern.order == groups ||
                       make_pattern(&modal->group_pattern, NULL, groups, error)) &&
                      scratch_reserve(&modal->matrices, slab->cells * cell->pattern.entries, error) &&
                      scratch_reserve(&modal->responses, (groups + 1) * slab->cells * order, error) &&
                      scratch_reserve(&modal->groups, groups * (groups + 1), error));
}

void modal_free(Modal *modal)
{
    pattern_free(&modal->patterns[MAIN].pattern);
    pattern_free(&modal->patterns[CHECK].pattern);
    pattern_free(&modal->group_pattern);
    free(modal->matrices.item);
    free(modal->responses.item);
    free(modal->groups.item);
}
