/* Arithmetic on four complex numbers at once, for the *_simd.c files. */
#pragma once

#include "numerics/quad.h"

typedef double Four __attribute__((vector_size(QUAD * 8), aligned(8), may_alias));

#define RE(quad) (*(Four *)(quad)->re)
#define IM(quad) (*(Four *)(quad)->im)

static inline void quad_subtract_product(Quad *sum, const Quad *a, const Quad *b)
{
    Four re = RE(sum) - RE(a) * RE(b) + IM(a) * IM(b), im = IM(sum) - RE(a) * IM(b) - IM(a) * RE(b);
    RE(sum) = re;
    IM(sum) = im;
}

static inline void quad_multiply(Quad *a, const Quad *b)
{
    Four re = RE(a) * RE(b) - IM(a) * IM(b), im = RE(a) * IM(b) + IM(a) * RE(b);
    RE(a) = re;
    IM(a) = im;
}

static inline void quad_add(Quad *sum, double factor, const Quad *other)
{
    RE(sum) += factor * RE(other);
    IM(sum) += factor * IM(other);
}

static inline void quad_invert(Quad *a)
{
    Four scale = 1 / (RE(a) * RE(a) + IM(a) * IM(a));
    RE(a) *= scale;
    IM(a) *= -scale;
}
