#include "expr/bounds.h"

#include "expr/elementary.h"
#include "expr/undefined.h"

#include <float.h>

static double radius_of(const Bound *x) { return fabs(x->lean[0]) + fabs(x->lean[1]) + x->error; }

static Bound within(Interval range, double hidden)
{
    double radius = interval_width(range) / 2;
    return (Bound){range,
                   interval_middle(range),
                   {0, 0},
                   isfinite(radius) ? radius : INFINITY,
                   0,
                   smaller(hidden, 2 * radius),
                   .unresolved = false};
}

/* Adds this operation's rounding, and lets the affine form narrow the range. */
static Bound settle(Bound x)
{
    double rounding = DBL_EPSILON * (fabs(x.centre) + radius_of(&x));
    x.error += rounding;
    x.rounding += rounding;
    double radius = radius_of(&x);
    if (!isfinite(x.centre + radius))
        return within(x.range, x.hidden);
    x.range = (Interval){fmax(x.range.from, x.centre - radius), fmin(x.range.to, x.centre + radius)};
    if (x.error > interval_width(x.range) + 2 * x.rounding)
        return within(x.range, x.hidden);
    x.hidden = fmin(x.hidden, interval_width(x.range));
    return x;
}

static Bound negative(const Bound *x)
{
    return (Bound){{-x->range.to, -x->range.from},
                   -x->centre,
                   {-x->lean[0], -x->lean[1]},
                   x->error,
                   x->rounding,
                   x->hidden,
                   .unresolved = false};
}

static Bound sum(const Bound *a, const Bound *b)
{
    Interval range = {a->range.from + b->range.from, a->range.to + b->range.to};
    if (isnan(range.from) != isnan(range.to))
        range = EVERYTHING;
    return settle((Bound){range,
                          a->centre + b->centre,
                          {a->lean[0] + b->lean[0], a->lean[1] + b->lean[1]},
                          a->error + b->error,
                          a->rounding + b->rounding,
                          a->hidden + b->hidden,
                          .unresolved = false});
}

static Bound difference(const Bound *a, const Bound *b)
{
    Bound opposite = negative(b);
    return a == b ? within((Interval){0, 0}, 0) : sum(a, &opposite);
}

static Bound product(const Bound *a, const Bound *b)
{
    Interval size = interval_abs(a->range);
    Bound result = {
        .range = a == b ? interval_product(size, size) : interval_product(a->range, b->range),
        .centre = a->centre * b->centre,
        .error = fabs(a->centre) * b->error + fabs(b->centre) * a->error + radius_of(a) * radius_of(b),
        .rounding = fabs(a->centre) * b->rounding + fabs(b->centre) * a->rounding,
        .hidden = bound_product(size.to, b->hidden) + bound_product(interval_size(b->range), a->hidden)};
    for (int axis = 0; axis < 2; axis++)
        result.lean[axis] = a->centre * b->lean[axis] + b->centre * a->lean[axis];
    return settle(result);
}

/* The point of x at which a function of it is linearised. */
static double pivot_of(const Bound *x) { return fmin(fmax(x->centre, x->range.from), x->range.to); }

/* The mean value theorem about the pivot. */
static Bound composed(const Bound *x, Image image, bool counts)
{
    double slope = interval_middle(image.slope), pivot = pivot_of(x);
    double reach = larger(pivot - x->range.from, x->range.to - pivot);
    bool unresolved = counts && !image.resolved;
    Bound result =
        settle((Bound){image.range,
                       image.value + slope * (x->centre - pivot),
                       {slope * x->lean[0], slope * x->lean[1]},
                       fabs(slope) * x->error + interval_width(image.slope) / 2 * reach,
                       fabs(slope) * x->rounding,
                       unresolved ? INFINITY : bound_product(interval_size(image.slope), x->hidden),
                       .unresolved = false});
    result.unresolved = unresolved;
    return result;
}

static Bound function_of(Operation operation, const Bound *x, bool counts)
{
    return composed(x, elementary_image(operation, x->range, pivot_of(x)), counts);
}

static Bound quotient(const Bound *a, const Bound *b, bool counts)
{
    Interval range = interval_quotient((Interval){1, 1}, b->range), size = interval_abs(range);
    Bound inverse = composed(
        b,
        (Image){
            range, {-size.to * size.to, -size.from * size.from}, 1 / pivot_of(b), is_even_sized(b->range)},
        counts);
    Bound result = product(a, &inverse);
    /* The product rounds twice, so only its affine form is kept. */
    result.range = interval_quotient(a->range, b->range);
    result = settle(result);
    result.unresolved = inverse.unresolved;
    return result;
}

static Bound power(const Bound *x, const Bound *y, bool counts)
{
    if (y->range.from == y->range.to)
        return composed(x, power_image(x->range, y->range.from, pivot_of(x)), counts);
    /* A whole power of a negative number has either sign, as in (-1)^floor(t). */
    bool alternates = x->range.from < 0 && ceil(y->range.from) <= y->range.to;
    Bound base = alternates ? within(interval_abs(x->range), x->hidden) : *x;
    Bound logarithm = function_of(OP_log, &base, counts), exponent = product(&logarithm, y);
    Bound size = function_of(OP_exp, &exponent, counts);
    Bound result = alternates ? within((Interval){-size.range.to, size.range.to}, size.hidden) : size;
    result.unresolved = size.unresolved || logarithm.unresolved;
    return result;
}

static Bound angle(const Bound *y, const Bound *x, bool counts)
{
    Interval across = x->range, up = y->range, range = {-M_PI, M_PI};
    double distance = hypot(interval_least(across), interval_least(up));
    if (across.from > 0 || !interval_holds(up, 0))
        range = interval_hull(interval_between(atan2(up.from, across.from), atan2(up.from, across.to)),
                              interval_between(atan2(up.to, across.from), atan2(up.to, across.to)));
    bool unresolved = counts && !(interval_width(across) + interval_width(up) <= 4 * distance);
    Bound result = within(range, unresolved ? INFINITY : bound_product(x->hidden + y->hidden, 1 / distance));
    result.unresolved = unresolved;
    return result;
}

static Bound remainder_of(const Bound *x, const Bound *y, bool floored)
{
    double (*const operation)(double, double) = floored ? floored_remainder : fmod;
    Bound turns = quotient(x, y, false);
    double first = (floored ? floor : trunc)(turns.range.from), size = interval_size(y->range);
    if (!isfinite(first) || first != (floored ? floor : trunc)(turns.range.to)) {
        Interval sign = floored ? y->range : x->range;
        return within((Interval){sign.from < 0 ? -size : 0, sign.to > 0 ? size : 0}, x->hidden);
    }
    Bound count = within((Interval){first, first}, 0), whole = product(&count, y),
          rest = difference(x, &whole);
    if (y->range.from == y->range.to)
        rest.range = interval_hull(rest.range, interval_between(operation(x->range.from, y->range.from),
                                                                operation(x->range.to, y->range.from)));
    return rest;
}

static Bound looked_up(const Lookup *lookup, const Bound *x)
{
    size_t first = lookup_rows_up_to(lookup, x->range.from), last = lookup_rows_up_to(lookup, x->range.to);
    Interval range = interval_between(lookup_value(lookup, x->range.from), lookup_value(lookup, x->range.to));
    for (size_t row = first; row < last; row++)
        range = (Interval){smaller(range.from, lookup->y[row]), larger(range.to, lookup->y[row])};
    if (first != last)
        return within(range, x->hidden > 0 ? INFINITY : 0);
    double slope =
        lookup->stepped || first == 0 || first == lookup->count
            ? 0
            : (lookup->y[first] - lookup->y[first - 1]) / (lookup->x[first] - lookup->x[first - 1]);
    return composed(x, (Image){range, {slope, slope}, lookup_value(lookup, pivot_of(x)), true}, false);
}

static Bound condition(bool surely, bool possibly) { return within((Interval){surely, possibly}, 0); }

/* A comparison with NaN is false. */
static Bound comparison(Operation operation, const Bound *a, const Bound *b)
{
    if (a->nan == NAN_THROUGHOUT || b->nan == NAN_THROUGHOUT)
        return condition(false, false);
    Interval gap = difference(a, b).range, x = a->range, y = b->range;
    bool numbers = a->nan == NAN_NOWHERE && b->nan == NAN_NOWHERE;
    if (operation == OP_lt)
        return condition(numbers && (gap.to < 0 || x.to < y.from), !(gap.from >= 0) && x.from < y.to);
    if (operation == OP_le)
        return condition(numbers && (gap.to <= 0 || x.to <= y.from), !(gap.from > 0) && x.from <= y.to);
    return condition(numbers && gap.from == 0 && gap.to == 0, interval_holds(gap, 0));
}

static Bound passed_on(const Bound *x)
{
    Bound copy = *x;
    copy.unresolved = false;
    return copy;
}

static Bound bound_of(const Instruction *now, const Bound *bounds, const Box *box, bool counts)
{
    const Bound *a = &bounds[now->source[0]], *b = &bounds[now->source[1]], *c = &bounds[now->source[2]];
    switch (now->operation) {
    case OP_s:
    case OP_t: {
        Axis axis = now->operation == OP_s ? ALONG_S : ALONG_T;
        Bound coordinate = {.range = box->along[axis], .centre = interval_middle(box->along[axis])};
        coordinate.lean[axis] = interval_width(coordinate.range) / 2;
        return settle(coordinate);
    }
    case OP_input:
        return within(EVERYTHING, 0);
    case OP_output:
        return passed_on(a);
    case OP_constant:
        return within((Interval){now->constant, now->constant}, 0);
    case OP_lookup:
        return looked_up(&now->lookup, a);
    case OP_add:
        return sum(a, b);
    case OP_sub:
        return difference(a, b);
    case OP_mul:
        return product(a, b);
    case OP_div:
        return quotient(a, b, counts);
    case OP_neg:
        return negative(a);
    case OP_abs:
        return a->range.from >= 0 ? passed_on(a)
               : a->range.to <= 0 ? negative(a)
                                  : within(interval_abs(a->range), a->hidden);
    case OP_floor:
        return within((Interval){floor(a->range.from), floor(a->range.to)}, 0);
    case OP_mod:
    case OP_fmod:
        return remainder_of(a, b, now->operation == OP_mod);
    case OP_lt:
    case OP_le:
    case OP_eq:
        return comparison(now->operation, a, b);
    case OP_and:
        return condition(a->range.from > 0 && b->range.from > 0, a->range.to > 0 && b->range.to > 0);
    case OP_or:
        return condition(a->range.from > 0 || b->range.from > 0, a->range.to > 0 || b->range.to > 0);
    case OP_not:
        return condition(a->range.to == 0, a->range.from == 0);
    case OP_select:
        if (a->range.from == a->range.to)
            return passed_on(a->range.from > 0 ? b : c);
        return within(interval_hull(b->range, c->range), larger(b->hidden, c->hidden));
    case OP_pow:
        return power(a, b, counts);
    case OP_atan2:
        return angle(a, b, counts);
    default:
        return function_of(now->operation, a, counts);
    }
}

void bounds_over(const Program *program, const Box *box, Dependence dependence, Bound *bounds)
{
    for (size_t i = 0; i < program->length; i++) {
        const Instruction *now = &program->code[i];
        /* A quotient's detail is its divisor's. */
        bounds[i] =
            bound_of(now, bounds, box,
                     depends_so(now->operation == OP_div ? &program->code[now->source[1]] : now, dependence));
        bounds[i].nan = undefined_extent(now, bounds);
    }
}

/* The whole number in the range that is nearest to its middle. */
static double middle_integer(Interval range)
{
    return clamp(round(interval_middle(range)), floor(range.from) + 1, floor(range.to));
}

bool bounds_switch(const Program *program, const Bound *bounds, size_t i, Switch *found)
{
    const Instruction *now = &program->code[i];
    const Bound *a = &bounds[now->source[0]], *b = &bounds[now->source[1]];
    *found = (Switch){*a, 0};
    switch (now->operation) {
    case OP_lt:
    case OP_le:
    case OP_eq:
        /* The edge of a NaN may be anywhere in the box. */
        found->argument = a->nan || b->nan ? within(EVERYTHING, 0) : difference(a, b);
        return bounds[i].range.from < bounds[i].range.to;
    case OP_abs:
        return a->range.from < 0 && a->range.to >= 0;
    case OP_atan2:
        return b->range.from < 0 && a->range.from < 0 && a->range.to >= 0;
    case OP_mod:
    case OP_fmod:
    case OP_floor:
        if (now->operation != OP_floor)
            found->argument = quotient(a, b, false);
        found->level = middle_integer(found->argument.range);
        return floor(found->argument.range.from) < floor(found->argument.range.to);
    case OP_lookup: {
        size_t first = lookup_rows_up_to(&now->lookup, a->range.from),
               last = lookup_rows_up_to(&now->lookup, a->range.to);
        found->level = first < last ? now->lookup.x[(first + last) / 2] : 0;
        return first < last;
    }
    default:
        return false;
    }
}
