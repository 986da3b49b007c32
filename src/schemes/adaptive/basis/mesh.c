#include "schemes/adaptive/basis/mesh.h"

#include <stdlib.h>
#include <string.h>

static bool make_room(Cells *cells, Error *error)
{
    if (cells->count < cells->capacity)
        return true;
    size_t capacity = cells->capacity;
    Profile *values = list_grow(cells->values, &capacity, cells->count + 1, cells->species * sizeof(Profile));
    if (!values)
        return error_no_memory(error);
    cells->values = values;
    for (size_t i = 0; i < cells->count; i++)
        cells->item[i].u = values + i * cells->species;
    return list_reserve(cells, cells->count + 1, error);
}

Cell *cells_push(Cells *cells, const Cell *cell, Error *error)
{
    if (!make_room(cells, error))
        return NULL;
    Cell *copy = &cells->item[cells->count];
    *copy = *cell;
    copy->u = cells->values + cells->count++ * cells->species;
    if (cell->u)
        memcpy(copy->u, cell->u, cells->species * sizeof(Profile));
    else
        memset(copy->u, 0, cells->species * sizeof(Profile));
    return copy;
}

Cell *cells_push_part(Cells *cells, const Method *method, const Cell *cell, double from, double to,
                      Error *error)
{
    Cell *part = cells_push(cells, cell, error);
    if (!part || (from == 0 && to == 1))
        return part;
    if (from > 0)
        *part = (Cell){.left = place_add(cell->left, from * cell_width(cell)),
                       .birth =
                           cell_is_newborn(cell) ? cell[0].birth + from * (cell[1].birth - cell[0].birth) : 0,
                       .resting = cell->resting,
                       .guide = cell->guide,
                       .sharpness = cell->sharpness,
                       .area = cell->area,
                       .strictness = cell->strictness,
                       .strict = cell->strict,
                       .u = part->u};
    for (Field field = MAIN; field < FIELDS; field++) {
        const Rule *rule = &method->order[field].space;
        for (size_t k = 0; k < cells->species; k++)
            for (size_t j = 0; j < rule->n; j++)
                part->u[k][field][j] =
                    rule_interpolate(rule, cell->u[k][field], from + (to - from) * rule->node[j]);
    }
    return part;
}

State cell_state(const Method *method, const Cell *cell, size_t species, double x, const Extent *extent,
                 double *u)
{
    State state = {.extent = extent};
    for (size_t k = 0; k < species; k++) {
        u[k] = rule_interpolate(&method->order[MAIN].space, cell->u[k][MAIN], x);
        state.u[k] = &u[k];
        if (!extent->sloped)
            continue;
        double basis[MOST_NODES];
        rule_basis_slope(&method->order[MAIN].space, x, basis);
        u[species + k] = cell_is_newborn(cell)
                             ? 0
                             : dot(basis, cell->u[k][MAIN], method->order[MAIN].n) / cell_width(cell);
        state.u[SLOPE_INPUTS + k] = &u[species + k];
    }
    return state;
}

size_t cells_before(const Cells *cells, double s)
{
    size_t low = 0, high = cells_count(cells);
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(cells->item[middle].left.high < s ? &low : &high) = middle;
    }
    return low;
}

void cells_free(Cells *cells)
{
    free(cells->item);
    free(cells->values);
}

void fans_sort(Fans *fans)
{
    bool sorted = true;
    fans->widest = 0;
    for (size_t k = 0; k < fans->count; k++) {
        fans->widest = larger(fans->widest, fans->item[k].width);
        sorted &= k == 0 || fans->item[k - 1].centre.high <= fans->item[k].centre.high;
    }
    if (!sorted)
        qsort(fans->item, fans->count, sizeof *fans->item, compare_numbers);
}

static const Fan *first_from(const Fans *fans, double s)
{
    size_t low = 0, high = fans->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (fans->item[middle].centre.high < s)
            low = middle + 1;
        else
            high = middle;
    }
    return fans->item + low;
}

FanRange fans_near(const Fans *fans, const Problem *problem, Interval places, double widths)
{
    if (!fans->count)
        return (FanRange){NULL, NULL};
    double margin = widths * fans->widest + same_break(places.to, problem_length(problem));
    places = (Interval){places.from - margin, places.to + margin};
    if (problem->periodic && (places.from < problem->from || places.to > problem->to))
        places = (Interval){-INFINITY, INFINITY};
    return (FanRange){first_from(fans, places.from), first_from(fans, places.to)};
}
