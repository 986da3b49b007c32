#include "schemes/adaptive/equation/posedness.h"

#include "numerics/linear.h"
#include "numerics/matrix_growth.h"
#include "schemes/adaptive/equation/capacity.h"

#include <stdio.h>

/* A sign is wrong once it is beyond this fraction of the usual value. */
static const double CLEARLY = 1e-4;
/* An eigenvalue is looked at for this many of the matrix's own times, which shows a part of more than the
 * second fraction of its norm. */
static const double HORIZON = 1e4, SHOWN = 2e-3;
/* Diffusion makes complex speeds well-posed, but only in practice while waves grow by less than the
 * exponential of this. */
static const double MOST_GAIN = 30;

enum { MOST_LINKED = MATRIX_ORDER / 2 };

/* The species that change in time and carry or store each other, at one node. */
typedef struct {
    const Samples *samples;
    size_t at, count, species[MOST_LINKED];
    double table[MOST_LINKED * 3 *
                 MOST_LINKED]; /* the rows of the capacity, the diffusion and the velocity, side by side */
} Linked;

static bool refuse(const Samples *samples, size_t species, Term term, size_t at, const char *cause,
                   Error *error)
{
    const Species *own = &samples->equation->problem->species[species];
    size_t last = samples->order->stages;
    char when[40] = "";
    if (!samples->equation->problem->steady)
        (void)snprintf(when, sizeof when, ", t = %.6g",
                       span_time(samples->slab.span, 0) > 1e-20 ? span_time(samples->slab.span, 0) : 0);
    return error_set(error, "%s: %s at s = %.6g%s, where %s = %.6g, so the problem is ill-posed",
                     own->term[term].name, cause, samples->s[last][at], when, own->name,
                     samples->of[last][species].u[at]);
}

static bool check_own(const Samples *samples, size_t k, Error *error)
{
    const Equation *equation = samples->equation;
    size_t last = samples->order->stages;
    double *const *row = samples->of[last][k].term;
    double usual = larger(equation->dependents[k].typical.diffusion,
                          largest_in(row[TERM_K], samples->row_length) /
                              largest_in(samples->area[last], samples->row_length));
    for (size_t at = 0; at < samples->slab.cells * samples->order->n; at++) {
        double area = samples->area[last][at];
        if (row[TERM_K][at] < -CLEARLY * area * usual && !(equation->instant >> k & 1))
            return refuse(samples, k, equation_full(equation, k, TERM_FLUX) ? TERM_FLUX : TERM_K, at,
                          "the flux rises with the slope, and diffusion runs backward", error);
        if (equation->stores[k] >> k & 1 && !equation->problem->steady &&
            row[TERM_C][at] + samples_derivative_at(samples, last, k, TERM_STORAGE, k, at) <
                -CLEARLY * area * fabs(samples_usual_capacity(samples, at / samples->order->n, k)))
            return refuse(samples, k, TERM_STORAGE, at,
                          "it falls as its species rises, and diffusion runs backward", error);
    }
    return true;
}

/* Leaves the diffusivities and the speeds in the table. Gives false where some species has no capacity. */
static bool fill_table(Linked *linked)
{
    const Samples *samples = linked->samples;
    size_t n = linked->count, last = samples->order->stages, at = linked->at;
    for (size_t i = 0; i < n * n; i++) {
        size_t k = linked->species[i / n], other = linked->species[i % n];
        double *const *row = samples->of[last][k].term;
        double *entry = linked->table + i / n * 3 * n + i % n;
        if (capacity_is_flat(samples, last, k, at))
            return false;
        entry[0] = k == other ? samples->of[last][k].capacity[at]
                              : samples_derivative_at(samples, last, k, TERM_STORAGE, other, at);
        entry[n] = k == other ? row[TERM_K][at]
                              : -samples_derivative_at(samples, last, k, TERM_FLUX, SLOPE_INPUTS + other, at);
        entry[2 * n] = (k == other ? row[TERM_A][at] + row[TERM_V][at] : 0) +
                       samples_drift(samples, last, k, other, at) -
                       samples_derivative_at(samples, last, k, TERM_F, SLOPE_INPUTS + other, at);
    }
    linear_solve(linked->table, n, 3 * n);
    return true;
}

/* The fastest growth of y' = -D y, or with `turned` of y' = i A y, where that shows. The species are taken in
 * their own sizes. */
static double growth_of(const Linked *linked, bool turned)
{
    const double *size = linked->samples->extent->size;
    size_t n = linked->count;
    Matrix matrix;
    double norm = 0, mean = 0;
    for (size_t i = 0; turned && i < n; i++)
        mean += linked->table[i * 3 * n + 2 * n + i] / (double)n;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            double entry = (linked->table[(i * 3 + 1 + turned) * n + j] - (i == j ? mean : 0)) *
                           (size[linked->species[j]] + 1e-150) / (size[linked->species[i]] + 1e-150);
            matrix[i][j] = matrix[n + i][n + j] = turned ? 0 : -entry;
            matrix[i][n + j] = -(matrix[n + i][j] = entry);
            norm += fabs(entry);
        }
    double rate =
        norm > 0 && norm < INFINITY ? matrix_growth(matrix, turned ? 2 * n : n, norm, HORIZON / norm) : 0;
    return rate > SHOWN * norm ? rate : 0;
}

static bool check_linked(Linked *linked, Error *error)
{
    const Samples *samples = linked->samples;
    const Equation *equation = samples->equation;
    size_t n = linked->count, first = linked->species[0];
    Term term = equation_full(equation, first, TERM_FLUX) ? TERM_FLUX
                : equation_full(equation, first, TERM_V)  ? TERM_V
                : equation->stores[first]                 ? TERM_STORAGE
                                                          : TERM_F;
    if (!fill_table(linked))
        return true;
    if (growth_of(linked, false) > 0)
        return refuse(
            samples, first, term, linked->at,
            "the species' matrix of diffusion has a negative eigenvalue, and diffusion runs backward", error);
    double imaginary = growth_of(linked, true), diffusivity = 0;
    for (size_t i = 0; i < n; i++)
        diffusivity = larger(diffusivity, linked->table[i * 3 * n + n + i]);
    return imaginary * imaginary * equation->problem->T <= 4 * MOST_GAIN * diffusivity ||
           refuse(samples, first, term, linked->at,
                  "the characteristic speeds are complex, and there is too little diffusion to hold the "
                  "waves that grow",
                  error);
}

bool posedness_check(const Samples *samples, Error *error)
{
    const Equation *equation = samples->equation;
    SpeciesSet moving = species_all(samples->slab.species) & ~(equation->instant | equation->lumped);
    Linked linked;
    linked.samples = samples;
    linked.count = 0;
    for (size_t k = 0; k < samples->slab.species; k++) {
        if (equation->conserving >> k & 1 && !check_own(samples, k, error))
            return false;
        if (moving >> k & 1 && equation->carriers[k] & moving & ~species_bit(k) && linked.count < MOST_LINKED)
            linked.species[linked.count++] = k;
    }
    for (size_t i = 0;
         linked.count > 1 && equation->carried && !equation->problem->steady && i < samples->slab.cells;
         i++) {
        linked.at = i * samples->order->n + samples->order->n / 2;
        if (!check_linked(&linked, error))
            return false;
    }
    return true;
}

bool posedness_check_level(const Samples *samples, Error *error)
{
    const Equation *equation = samples->equation;
    for (size_t k = 0; k < samples->slab.species && !equation->problem->steady; k++) {
        const Species *species = &equation->problem->species[k];
        bool free = equation->storing >> k & 1 && !equation->survey[k].end[LEFT].dirichlet &&
                    !equation->survey[k].end[RIGHT].dirichlet;
        for (size_t at = 0; free && at < samples->slab.cells * samples->order->n; at++)
            free = capacity_is_flat(samples, samples->order->stages, k, at);
        if (free)
            return error_set(
                error,
                "%s: at t = %.6g it is flat from s = %.6g to %.6g, as in a soil that has filled up, and no "
                "condition fixes %s, "
                "so the problem is ill-posed. Let a flux at an end depend on %s, as a runoff does",
                species->term[TERM_STORAGE].name, span_time(samples->slab.span, 0), equation->problem->from,
                equation->problem->to, species->name, species->name);
    }
    return true;
}
