#include "expr/undefined.h"

/* For a function of x that has values only on `domain`. */
static NanExtent nan_outside(Interval domain, const Bound *x)
{
    if (x->nan == NAN_THROUGHOUT || x->range.to < domain.from || x->range.from > domain.to)
        return NAN_THROUGHOUT;
    return x->range.from < domain.from || x->range.to > domain.to ? NAN_PERHAPS : x->nan;
}

NanExtent undefined_extent(const Instruction *now, const Bound *bounds)
{
    const Bound *a = &bounds[now->source[0]], *b = &bounds[now->source[1]], *c = &bounds[now->source[2]];
    switch (now->operation) {
    case OP_constant:
        return isnan(now->constant) ? NAN_THROUGHOUT : NAN_NOWHERE;
    case OP_output:
        return a->nan;
    case OP_lt:
    case OP_le:
    case OP_eq:
        return NAN_NOWHERE;
    case OP_select:
        if (a->range.from == a->range.to)
            return a->range.from > 0 ? b->nan : c->nan;
        return b->nan == c->nan ? b->nan : NAN_PERHAPS;
    case OP_sqrt:
    case OP_log:
    case OP_log2:
    case OP_log10:
        return nan_outside((Interval){0, INFINITY}, a);
    case OP_asin:
    case OP_acos:
        return nan_outside((Interval){-1, 1}, a);
    case OP_pow:
        if (b->nan == NAN_NOWHERE && ceil(b->range.from) > b->range.to)
            return nan_outside((Interval){0, INFINITY}, a);
        if (a->range.from < 0 && b->range.from < b->range.to && a->nan != NAN_THROUGHOUT)
            return NAN_PERHAPS;
        break;
    case OP_div:
    case OP_mod:
    case OP_fmod:
        if (interval_size(b->range) == 0 && (now->operation != OP_div || interval_size(a->range) == 0))
            return NAN_THROUGHOUT;
        break;
    default:
        break;
    }
    NanExtent most = NAN_NOWHERE;
    for (size_t k = 0; k < now->operands; k++)
        most = bounds[now->source[k]].nan > most ? bounds[now->source[k]].nan : most;
    return most;
}
