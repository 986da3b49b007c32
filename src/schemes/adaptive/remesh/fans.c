#include "schemes/adaptive/remesh/fans.h"

#include "schemes/adaptive/remesh/initial.h"
#include "schemes/adaptive/remesh/interfaces.h"

/* Of the fan's vertices for different species, those nearer than this ratio are one. */
static const double SAME_BIRTH = 1.25;

/* The vertices at one place, from `first` to `last`, and the fan's distances on each side. */
typedef struct {
    const Cells *cells;
    const Cell *first, *last;
    double birth[2][2 * MOST_SPECIES];
    size_t births[2];
    double value[2][MOST_SPECIES]; /* of u on each side */
} Opening;

static bool has_side(const Opening *opening, Side side)
{
    return side == LEFT ? opening->first > opening->cells->item
                        : opening->last < opening->cells->item + cells_count(opening->cells);
}

/* Beyond an end, u is taken such that a prescribed value is the middle of the profile. A flux leaves u
 * continuous. */
static bool find_values(const Remeshing *remeshing, Opening *opening, size_t k, Error *error)
{
    const Cells *cells = opening->cells;
    const Cell *beside[] = {has_side(opening, LEFT) ? opening->first - 1
                                                    : cells->item + cells_count(cells) - 1,
                            has_side(opening, RIGHT) ? opening->last : cells->item};
    for (Side side = LEFT; side <= RIGHT; side++)
        opening->value[side][k] = cell_edge(remeshing->method, beside[side], k, opposite(side));
    for (Side side = LEFT; side <= RIGHT && !remeshing->equation->problem->periodic; side++) {
        double given, inner = opening->value[opposite(side)][k];
        if (has_side(opening, side))
            continue;
        if (!equation_end_value(remeshing->equation, k, side, span_time(&remeshing->span, 0), &given, error))
            return false;
        opening->value[side][k] = isnan(given) ? inner : 2 * given - inner;
    }
    return true;
}

/* Keeps the distances in increasing order. */
static void add_birth(Opening *opening, Side side, double distance)
{
    double *birth = opening->birth[side];
    for (size_t k = 0; k < opening->births[side]; k++)
        if (distance < SAME_BIRTH * birth[k] && birth[k] < SAME_BIRTH * distance)
            return;
    size_t k = opening->births[side]++;
    for (; k > 0 && birth[k - 1] > distance; k--)
        birth[k] = birth[k - 1];
    birth[k] = distance;
}

/* The values a fraction of the way from those on one side to those on the other. */
static State state_across(const Remeshing *remeshing, const Opening *opening, Side side, double fraction,
                          double *u)
{
    State state = {.extent = &remeshing->tolerances->extent};
    for (size_t k = 0; k < opening->cells->species; k++) {
        u[k] = opening->value[side][k] +
               (opening->value[opposite(side)][k] - opening->value[side][k]) * fraction;
        state.u[k] = &u[k];
    }
    return state;
}

/* Where the diffusivity depends on the solution, the fan must hold the widest layer that its values can make,
 * also once the problem is eased. */
static bool find_diffusivity(const Remeshing *remeshing, const Opening *opening, size_t k, Side side,
                             double *diffusivity, Error *error)
{
    const Cell *vertex = side == LEFT ? opening->first : opening->last;
    if (!remeshing->equation->carried)
        return interfaces_diffusivity(remeshing, vertex, k, side, NULL, diffusivity, error);
    for (int step = 0; step <= (has_side(opening, opposite(side)) ? 4 : 2); step++) {
        double u[MOST_SPECIES], value;
        State state = state_across(remeshing, opening, side, step / 4.0, u);
        if (!interfaces_diffusivity(remeshing, vertex, k, side, &state, &value, error))
            return false;
        *diffusivity = larger(*diffusivity, value);
    }
    const Equation *equation = remeshing->equation;
    if (*diffusivity > 0 && equation->storing >> k & 1)
        *diffusivity =
            larger(*diffusivity, equation->dependents[k].diffusions.to / equation_mean_capacity(equation, k));
    return true;
}

/* Where the capacity is small, as in a dry soil, a thinner tail of what is stored still shows in u. */
static bool find_reach(const Remeshing *remeshing, const Opening *opening, size_t k, Side side, double *reach,
                       Error *error)
{
    const Equation *equation = remeshing->equation;
    *reach = remeshing->tolerances->reach;
    if (!equation_medium_varies(equation, k))
        return true;
    double s = clamp(problem_beside(equation->problem, opening->first->left.high, side),
                     problem_inside(equation->problem, LEFT), problem_inside(equation->problem, RIGHT)),
           capacity[2];
    for (int far = 0; far < 2; far++) {
        double u[MOST_SPECIES];
        State state = state_across(remeshing, opening, side, far ? 0 : 0.5, u);
        if (!equation_capacity(equation, &(Places){k, &s, 1, span_time(&remeshing->span, 0), &state},
                               &capacity[far], error))
            return false;
    }
    if (capacity[1] > 0 && capacity[0] > capacity[1])
        *reach = sqrt(*reach * *reach + log(capacity[0] / capacity[1]));
    return true;
}

static bool add_fans(const Remeshing *remeshing, Opening *opening, size_t k, Fans *fans, Error *error)
{
    bool sided = opening->first->on_interface || opening->first < opening->last;
    for (Side side = LEFT; side <= RIGHT; side++) {
        Fan fan = {opening->first->left,    k, 0, sided ? (int)outward(side) : 0, 0, opening->value[LEFT][k],
                   opening->value[RIGHT][k]};
        if (has_side(opening, side) &&
            !find_diffusivity(remeshing, opening, k, side, &fan.diffusivity, error))
            return false;
        if (fan.diffusivity == 0)
            continue;
        double reach;
        if (!find_reach(remeshing, opening, k, side, &reach, error))
            return false;
        add_birth(opening, side, reach * sqrt(fan.diffusivity));
        add_birth(opening, side, reach * sqrt(fan.diffusivity) / 2);
        if ((sided || side == LEFT) && !list_push(fans, fan, error))
            return false;
    }
    return true;
}

/* Appends a cell of no width that holds the values of one side. */
static bool push_newborn(const Opening *opening, Cell vertex, Side side, Cells *next, Error *error)
{
    vertex.u = NULL;
    vertex.opens = vertex.resting = false;
    vertex.sharpness = 0;
    vertex.guide = opening->first->guide;
    Cell *cell = cells_push(next, &vertex, error);
    for (size_t k = 0; cell && k < next->species; k++)
        for (size_t j = 0; j < MOST_NODES; j++)
            cell->u[k][MAIN][j] = cell->u[k][CHECK][j] = opening->value[side][k];
    return cell != NULL;
}

static bool append_opening(const Opening *opening, Cells *next, Error *error)
{
    Place place = opening->first->left;
    size_t right = opening->births[RIGHT];
    bool ok = true;
    for (size_t k = opening->births[LEFT]; ok && k-- > 0;)
        ok = push_newborn(opening, (Cell){.left = place, .birth = -opening->birth[LEFT][k]}, LEFT, next,
                          error);
    for (const Cell *vertex = opening->first; ok && vertex < opening->last + (right > 0); vertex++)
        ok = push_newborn(opening, *vertex, has_side(opening, RIGHT) ? RIGHT : LEFT, next, error);
    for (size_t k = 0; ok && k + 1 < right; k++)
        ok = push_newborn(opening, (Cell){.left = place, .birth = opening->birth[RIGHT][k]}, RIGHT, next,
                          error);
    Cell old = *opening->last;
    old.opens = false;
    if (right > 0)
        old = (Cell){.left = place,
                     .birth = opening->birth[RIGHT][right - 1],
                     .resting = old.resting,
                     .guide = old.guide,
                     .sharpness = old.sharpness,
                     .area = old.area,
                     .u = old.u};
    return ok && cells_push(next, &old, error);
}

bool fans_open(const Remeshing *remeshing, const Cells *cells, Cells *next, Fans *fans, Error *error)
{
    const Cell *end = cells->item + cells->count;
    next->count = 0;
    for (const Cell *cell = cells->item; cell < end; cell++) {
        if (!cell->opens) {
            if (!cells_push(next, cell, error))
                return false;
            continue;
        }
        Opening opening = {.cells = cells, .first = cell};
        while (cell + 1 < end && cell_is_newborn(cell))
            cell++;
        opening.last = cell;
        for (size_t k = 0; k < cells->species; k++)
            if (!find_values(remeshing, &opening, k, error))
                return false;
        for (size_t k = 0; k < cells->species; k++)
            if (!(remeshing->equation->lumped >> k & 1) && !add_fans(remeshing, &opening, k, fans, error))
                return false;
        if (!append_opening(&opening, next, error))
            return false;
    }
    fans_sort(fans);
    for (size_t i = 0; i < cells_count(next); i++)
        if (cell_is_newborn(&next->item[i]) && !initial_fill(remeshing, &next->item[i], error))
            return false;
    return true;
}
