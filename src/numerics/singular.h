/* The singular functions of Gracia and O'Riordan, Appendix A. */
#pragma once

/* exp(x^2) erfc(x), without overflow for large x. */
double erfcx(double x);

/* psi_k for k >= 0, where gap = d(t) - s and spread = eps t. At spread = 0 it is the limit. */
double psi(int k, double gap, double spread);
