#include "numerics/singular.h"

#include <math.h>

double erfcx(double x)
{
    if (x < -27)
        return INFINITY;
    if (x < 25) {
        /* The rounding error of x^2 would otherwise be magnified x^2 times. */
        double square = x * x;
        return exp(square) * (1 + fma(x, x, -square)) * erfc(x);
    }
    /* The continued fraction of DLMF 7.9.2. */
    double fraction = x;
    for (int k = 8; k > 0; k--)
        fraction = x + 0.5 * k / fraction;
    return M_2_SQRTPI / 2 / fraction;
}

/* Interpolates at Chebyshev points in Newton's form, and multiplies that out. */
void erfcx_fit(ErfcxFit *fit, double reach)
{
    double v[ERFCX_TERMS], *c = fit->coefficient;
    for (int i = 0; i < ERFCX_TERMS; i++) {
        v[i] = reach / (reach + ERFCX_POLE) * (1 - cos(M_PI * i / (ERFCX_TERMS - 1))) / 2;
        c[i] = erfcx(ERFCX_POLE * v[i] / (1 - v[i]));
    }
    for (int k = 1; k < ERFCX_TERMS; k++)
        for (int i = ERFCX_TERMS - 1; i >= k; i--)
            c[i] = (c[i] - c[i - 1]) / (v[i] - v[i - k]);
    for (int k = ERFCX_TERMS - 2; k >= 0; k--)
        for (int i = k; i < ERFCX_TERMS - 1; i++)
            c[i] -= v[k] * c[i + 1];
}

double psi(int k, double gap, double spread)
{
    double z = gap == 0 ? 0 : gap / (2 * sqrt(spread));
    double now = erfc(z), lower = -M_2_SQRTPI * sqrt(spread) * exp(-z * z);
    for (int i = 1; i <= k; i++) {
        double next = gap * now + lower;
        lower = 2 * spread * i * now;
        now = next;
    }
    return now;
}
