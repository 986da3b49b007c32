/* The singular functions of Gracia and O'Riordan, Appendix A. */
#pragma once

/* exp(x^2) erfc(x), without overflow for large x. */
double erfcx(double x);

enum { ERFCX_TERMS = 17 };

/* erfcx(z) for z from 0 to a given reach, as a polynomial in v = z / (z + ERFCX_POLE). Times a Gaussian that
 * is needed anyway, it gives erfc to 1e-14 for half the cost of the library's. */
typedef struct {
    double coefficient[ERFCX_TERMS]; /* of v^k */
} ErfcxFit;

static const double ERFCX_POLE = 4;

void erfcx_fit(ErfcxFit *fit, double reach);

/* psi_k for k >= 0, where gap = d(t) - s and spread = eps t. At spread = 0 it is the limit. */
double psi(int k, double gap, double spread);
