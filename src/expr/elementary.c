#include "expr/elementary.h"

#include "numerics/singular.h"

/* A function is resolved over this much of its own scale: e-foldings, radians, or a ratio of sizes. */
static const double RESOLVED = 8;

bool is_even_sized(Interval x) { return interval_size(x) <= RESOLVED * interval_least(x); }

static Interval over(double (*monotone)(double), Interval x)
{
    return interval_between(monotone(x.from), monotone(x.to));
}

static Interval scaled(Interval x, double factor) { return interval_between(factor * x.from, factor * x.to); }

/* The range of sin or cos, which has its maxima at `crest` and every 2 pi from there. */
static Interval wave(double (*function)(double), double crest, Interval x)
{
    if (!(x.to - x.from < 2 * M_PI))
        return (Interval){-1, 1};
    Interval range = over(function, x);
    double first = ceil((x.from - crest) / M_PI), last = floor((x.to - crest) / M_PI);
    for (int k = 0; k < 2 && first + k <= last; k++)
        range = interval_hull(range, fmod(first + k, 2) == 0 ? (Interval){1, 1} : (Interval){-1, -1});
    return range;
}

static double reciprocal(double x) { return 1 / x; }
static double sqrt_slope(double x) { return 0.5 / sqrt(x); }
static double asin_slope(double x) { return 1 / sqrt(1 - x * x); }
static double tanh_slope(double x) { return 1 / (cosh(x) * cosh(x)); }
static double erf_slope(double x) { return M_2_SQRTPI * exp(-x * x); }
static double one_plus_square(double x) { return 1 + x * x; }
static double erfcx_slope(double x)
{
    return x > 1e4 ? -M_2_SQRTPI / (2 * x * x) : 2 * x * erfcx(x) - M_2_SQRTPI;
}

Image elementary_image(Operation operation, Interval x, double at)
{
    Interval size = interval_abs(x), positive = {larger(0, x.from), x.to};
    Interval unit = {larger(-1, x.from), smaller(1, x.to)};
    bool is_short = interval_width(x) <= RESOLVED, is_very_short = interval_width(x) <= RESOLVED / 2;
    switch (operation) {
    case OP_exp:
        return (Image){over(exp, x), over(exp, x), exp(at), is_short};
    case OP_expm1:
        return (Image){over(expm1, x), over(exp, x), expm1(at), is_short};
    case OP_sinh:
        return (Image){over(sinh, x), over(cosh, size), sinh(at), is_short};
    case OP_cosh:
        return (Image){over(cosh, size), over(sinh, x), cosh(at), is_short};
    case OP_sqrt:
        return (Image){over(sqrt, positive), over(sqrt_slope, positive), sqrt(at), is_even_sized(x)};
    case OP_log:
        return (Image){over(log, positive), over(reciprocal, positive), log(at), is_even_sized(x)};
    case OP_log2:
        return (Image){over(log2, positive), scaled(over(reciprocal, positive), M_LOG2E), log2(at),
                       is_even_sized(x)};
    case OP_log10:
        return (Image){over(log10, positive), scaled(over(reciprocal, positive), M_LOG10E), log10(at),
                       is_even_sized(x)};
    case OP_sin:
        return (Image){wave(sin, M_PI_2, x), wave(cos, 0, x), sin(at), is_short};
    case OP_cos:
        return (Image){wave(cos, 0, x), scaled(wave(sin, M_PI_2, x), -1), cos(at), is_short};
    case OP_tan: {
        Interval cosine = wave(cos, 0, x), range = interval_holds(cosine, 0) ? EVERYTHING : over(tan, x);
        return (Image){range, over(one_plus_square, interval_abs(range)), tan(at), is_even_sized(cosine)};
    }
    case OP_asin:
        return (Image){over(asin, unit), over(asin_slope, interval_abs(unit)), asin(at), true};
    case OP_acos:
        return (Image){over(acos, unit), scaled(over(asin_slope, interval_abs(unit)), -1), acos(at), true};
    case OP_tanh:
        return (Image){over(tanh, x), over(tanh_slope, size), tanh(at), is_very_short};
    case OP_erf:
        return (Image){over(erf, x), over(erf_slope, size), erf(at), is_very_short};
    case OP_erfc:
        return (Image){over(erfc, x), scaled(over(erf_slope, size), -1), erfc(at), is_very_short};
    default:
        return (Image){over(erfcx, x), over(erfcx_slope, x), erfcx(at),
                       is_very_short || (x.from > 0 && is_even_sized(x))};
    }
}

static Interval power_range(Interval x, double y)
{
    bool whole = y == floor(y);
    if (!whole)
        x.from = larger(0, x.from);
    else if (fmod(y, 2) == 0)
        x = interval_abs(x);
    else if (y < 0 && interval_holds(x, 0))
        return EVERYTHING;
    return interval_between(pow(x.from, y), pow(x.to, y));
}

bool power_is_low_degree(double y) { return y == floor(y) && y >= 0 && y <= RESOLVED; }

Image power_image(Interval x, double y, double at)
{
    bool resolved = power_is_low_degree(y) ||
                    (is_even_sized(x) && fabs(y) * log(interval_size(x) / interval_least(x)) <= RESOLVED);
    return (Image){power_range(x, y), scaled(power_range(x, y - 1), y), pow(at, y), resolved};
}
