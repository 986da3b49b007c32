#include "numerics/rule.h"

#include <math.h>

/* The first n Legendre polynomials, shifted to [0, 1]. */
static void legendre(size_t n, double x, double *values)
{
    double y = 2 * x - 1, before = 0, now = 1;
    for (size_t i = 0; i < n; i++) {
        double k = (double)i, inverse = 1 / (k + 1);
        double next = (2 * k + 1) * inverse * y * now - k * inverse * before;
        values[i] = now;
        before = now;
        now = next;
    }
}

/* P_n - mix P_(n-1) at x, with its derivative. Its roots are Gauss's for mix = 0 and Radau's for 1. */
static double node_polynomial(size_t n, double mix, double x, double *derivative)
{
    double p[RULE_MAX + 1] = {0}, dp[RULE_MAX + 1] = {0, 2};
    legendre(n + 1, x, p);
    for (size_t k = 2; k <= n; k++)
        dp[k] = dp[k - 2] + 2 * (2 * (double)k - 1) * p[k - 1];
    *derivative = dp[n] - mix * dp[n - 1];
    return p[n] - mix * p[n - 1];
}

static double polish_root(size_t n, double mix, double angle, double *derivative)
{
    double x = (1 - cos(angle)) / 2;
    for (int pass = 0; pass < 6; pass++) {
        double value = node_polynomial(n, mix, x, derivative);
        x -= value / *derivative;
    }
    return x;
}

static void prepare_interpolation(Rule *rule)
{
    for (size_t i = 0; i < rule->n; i++) {
        double product = 1;
        for (size_t k = 0; k < rule->n; k++)
            product *= k == i ? 1 : rule->node[i] - rule->node[k];
        rule->lead[i] = 1 / product;
        for (size_t k = 1; k <= i; k++)
            rule->closeness[k][i] = 1 / (rule->node[i] - rule->node[i - k]);
    }
    for (size_t i = 0; i < rule->n; i++)
        for (size_t k = 0; k < rule->n; k++)
            if (k != i) {
                rule->slope[i][k] = rule->lead[k] / rule->lead[i] / (rule->node[i] - rule->node[k]);
                rule->slope[i][i] -= rule->slope[i][k];
            }
}

void rule_gauss(Rule *rule, size_t n)
{
    *rule = (Rule){.n = n};
    double p[RULE_MAX][RULE_MAX + 1] = {{0}};
    for (size_t i = 0; i < n; i++) {
        double derivative, x = polish_root(n, 0, M_PI * ((double)i + 0.75) / ((double)n + 0.5), &derivative);
        rule->node[i] = x;
        rule->weight[i] = 1 / (x * (1 - x) * derivative * derivative);
        legendre(n + 1, x, p[i]);
        for (size_t k = 0; k < n; k++)
            rule->modal[k][i] = (2 * (double)k + 1) * rule->weight[i] * p[i][k];
    }
    prepare_interpolation(rule);
    /* The integral of P_k from 0 is (P_(k+1) - P_(k-1)) / (4k + 2). */
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            double sum = 0;
            for (size_t k = 1; k < n; k++)
                sum += p[j][k] * (p[i][k + 1] - p[i][k - 1]);
            rule->mean[i][j] = rule->weight[j] * (1 + sum / (2 * rule->node[i]));
        }
}

void rule_radau(Rule *rule, size_t stages)
{
    *rule = (Rule){.n = stages + 1};
    double derivative;
    for (size_t i = 1; i < stages; i++)
        rule->node[i] = polish_root(stages, 1, M_PI * ((double)i - 0.25) / (double)stages, &derivative);
    rule->node[stages] = 1;
    prepare_interpolation(rule);
}

void rule_lobatto(Rule *rule, size_t n)
{
    *rule = (Rule){.n = n};
    double degree = (double)(n - 1);
    for (size_t i = 0; i < n; i++) {
        double angle = M_PI * (degree - (double)i) / degree;
        rule->node[i] = (1 + cos(angle)) / 2;
        for (size_t k = 0; k < n; k++)
            rule->modal[k][i] =
                cos((double)k * angle) * (i % (n - 1) ? 2 : 1) / (k % (n - 1) ? 1 : 2) / degree;
    }
    prepare_interpolation(rule);
}

void rule_basis(const Rule *rule, double x, double *basis)
{
    double product = 1;
    for (size_t i = 0; i < rule->n; i++) {
        basis[i] = product * rule->lead[i];
        product *= x - rule->node[i];
    }
    product = 1;
    for (size_t i = rule->n; i-- > 0;) {
        basis[i] *= product;
        product *= x - rule->node[i];
    }
}

void rule_basis_slope(const Rule *rule, double x, double *basis)
{
    double values[RULE_MAX] = {0};
    rule_basis(rule, x, values);
    for (size_t k = 0; k < rule->n; k++) {
        basis[k] = 0;
        for (size_t i = 0; i < rule->n; i++)
            basis[k] += values[i] * rule->slope[i][k];
    }
}

double rule_interpolate(const Rule *rule, const double *values, double x)
{
    double basis[RULE_MAX] = {0}, change = 0;
    rule_basis(rule, x, basis);
    /* Summing differences reproduces a constant exactly. */
    for (size_t i = 1; i < rule->n; i++)
        change += basis[i] * (values[i] - values[0]);
    return values[0] + change;
}

double rule_tail(const Rule *rule, const double *values, size_t count)
{
    double sum = 0;
    for (size_t k = rule->n - count; k < rule->n; k++)
        sum += fabs(dot(rule->modal[k], values, rule->n));
    return sum;
}
