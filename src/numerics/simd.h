/* The vector type of the instruction set that a *_simd.c file is being compiled for. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#if defined(FOR_avx512)
#define LANES 8
#define KERNEL(name) name##_avx512
#define MVEC(name) _ZGVeN8##name
#elif defined(FOR_avx2)
#define LANES 4
#define KERNEL(name) name##_avx2
#define MVEC(name) _ZGVdN4##name
#else
#define LANES 2
#define KERNEL(name) name##_portable
#endif

/* For a function that must be built anew for the constant arguments of each call. */
#define INLINE static inline __attribute__((always_inline))

typedef double Vec __attribute__((vector_size(LANES * 8), aligned(8), may_alias));
typedef int64_t Mask __attribute__((vector_size(LANES * 8)));

static inline Vec vec_load(const double *from) { return *(const Vec *)from; }
static inline void vec_store(double *to, Vec value) { *(Vec *)to = value; }

/* Subtracting zero keeps the sign of -0. */
static inline Vec vec_all(double value) { return value - (Vec){0}; }
static inline Vec vec_keep(Mask mask, Vec value) { return (Vec)(mask & (Mask)value); }
static inline Vec vec_select(Mask mask, Vec yes, Vec no)
{
    return (Vec)((mask & (Mask)yes) | (~mask & (Mask)no));
}
static inline Vec vec_abs(Vec value) { return (Vec)((Mask)value & INT64_MAX); }

static inline bool mask_all(Mask mask)
{
#if defined(FOR_avx2)
    return __builtin_ia32_movmskpd256((Vec)mask) == (1 << LANES) - 1;
#else
    int64_t every = -1;
    for (int lane = 0; lane < LANES; lane++)
        every &= mask[lane];
    return every != 0;
#endif
}

/* a > b ? a : b, in each lane. */
static inline Vec vec_max(Vec a, Vec b)
{
#if defined(FOR_avx2)
    return __builtin_ia32_maxpd256(a, b);
#else
    return vec_select((Mask)(a > b), a, b);
#endif
}

/* Keeps a product from being fused with a sum. So of two products in a sum, it settles which one is. */
static inline Vec vec_rounded(Vec product)
{
#if defined(FOR_avx512) || defined(FOR_avx2)
    __asm__("" : "+v"(product));
#endif
    return product;
}

/* vec_exp and its kin: glibc's libmvec (within 4 units in the last place), or libm lane by lane. */
#if defined(HAVE_LIBMVEC) && defined(MVEC)
#define VEC_UNARY(name)                                                                                      \
    Vec MVEC(v_##name)(Vec);                                                                                 \
    static inline Vec vec_##name(Vec x) { return MVEC(v_##name)(x); }
#define VEC_BINARY(name)                                                                                     \
    Vec MVEC(vv_##name)(Vec, Vec);                                                                           \
    static inline Vec vec_##name(Vec x, Vec y) { return MVEC(vv_##name)(x, y); }
#else
#define VEC_UNARY(name)                                                                                      \
    static inline Vec vec_##name(Vec x)                                                                      \
    {                                                                                                        \
        for (int lane = 0; lane < LANES; lane++)                                                             \
            x[lane] = name(x[lane]);                                                                         \
        return x;                                                                                            \
    }
#define VEC_BINARY(name)                                                                                     \
    static inline Vec vec_##name(Vec x, Vec y)                                                               \
    {                                                                                                        \
        for (int lane = 0; lane < LANES; lane++)                                                             \
            x[lane] = name(x[lane], y[lane]);                                                                \
        return x;                                                                                            \
    }
#endif

/* clang-format off */
#define VEC_UNARY_FUNCTIONS(X)                                                                               \
    X(exp) X(expm1) X(log) X(log2) X(log10) X(sin) X(cos) X(tan) X(asin) X(acos)                             \
    X(sinh) X(cosh) X(tanh) X(erf) X(erfc)
#define VEC_BINARY_FUNCTIONS(X) X(pow) X(atan2)
/* clang-format on */

VEC_UNARY_FUNCTIONS(VEC_UNARY)
VEC_BINARY_FUNCTIONS(VEC_BINARY)
