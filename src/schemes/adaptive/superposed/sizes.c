#include "schemes/adaptive/superposed/sizes.h"

#include "schemes/adaptive/superposed/convolve.h"
#include "schemes/adaptive/superposed/outline.h"

#include <stdlib.h>

/* u is first sampled at so many even times and places, and at so many more places on each side of an input.
 */
enum { EVEN_TIMES = 8, EVEN_PLACES = 24, NEAR_PLACES = 8 };
/* Of a mesh with more cells than this, only some are sampled. */
enum { MOST_CELLS = 500 };
/* The error of those samples, as a fraction of what the inputs can add to u. */
static const double SAMPLE_ERROR = 1e-6;
/* The share of the tolerance that the quadrature may take. */
static const double QUADRATURE_SHARE = 0.1;

/* The end of the stretch of about this length over which the integral of g is largest in size. */
static double end_of_heaviest(const Signal *signal, const double *integral, double length)
{
    double most = -1, when = 0;
    for (size_t past = 1, first = 0; past <= signal->count; past++) {
        while (signal->knot[first + 1] <= signal->knot[past] - length)
            first++;
        double span = signal->knot[past] - signal->knot[first],
               weight = fabs(integral[past] - integral[first]) * smaller(1, length / span);
        when = weight > most ? signal->knot[past] : when;
        most = larger(most, weight);
    }
    return when;
}

/* How long u remembers is not known, so stretches of all lengths are tried, down to the shortest piece. */
static bool add_heavy_times(const Signal *signal, Numbers *times, Error *error)
{
    double *integral = calloc(signal->count + 1, sizeof *integral), T = signal->knot[signal->count],
           shortest = T;
    if (!integral)
        return error_no_memory(error);
    for (size_t i = 0; i < signal->count; i++) {
        double length = signal->knot[i + 1] - signal->knot[i];
        integral[i + 1] = integral[i] + length * (signal->first + signal_value(signal, i, 0.5));
        shortest = larger(1e-9 * T, smaller(shortest, length));
    }
    bool ok = true;
    for (int k = 0; ok && ldexp(T, 2 - 2 * k) > shortest; k++)
        ok = list_push(times, end_of_heaviest(signal, integral, ldexp(T, -2 * k)), error);
    free(integral);
    return ok;
}

static bool choose_samples(const Superposition *sum, Numbers *times, Numbers *places, Error *error)
{
    const Problem *problem = sum->equation->problem;
    double length = problem_length(problem);
    bool ok = list_push(times, 1e-9 * problem->T, error);
    for (int j = 1; ok && j <= EVEN_TIMES; j++)
        ok = list_push(times, problem->T * j / EVEN_TIMES, error);
    for (int i = 0; ok && i <= EVEN_PLACES; i++)
        ok = list_push(places, problem->from + length * i / EVEN_PLACES, error);
    for (const Response *each = sum->response; ok && each < sum->response + sum->responses; each++) {
        ok = add_heavy_times(&each->signal, times, error) && list_push(places, each->s, error);
        for (int i = 0; ok && i < 2 * NEAR_PLACES; i++)
            ok = list_push(places,
                           clamp(each->s + ldexp(i % 2 ? length : -length, -6 - 3 * (i / 2)), problem->from,
                                 problem->to),
                           error);
    }
    numbers_sort(times);
    numbers_sort(places);
    return ok;
}

/* Sets lower bounds on abs(u), and raises the largest by them. */
static void sample_sizes(Superposition *sum, size_t species, double t, const double *s, size_t count,
                         double *u)
{
    Sizes *sizes = &sum->sizes[species];
    superposition_evaluate(sum, MAIN, species, t, s, count, false, u);
    for (size_t i = 0; i < count; i++)
        u[i] = larger(0, fabs(u[i]) - (double)sum->responses * sizes->quadrature);
    sizes->largest = larger(sizes->largest, largest_in(u, count));
}

/* Raises the mean by a lower sum over cells that resolve u. In a curved geometry there are two means, and the
 * lower one counts. If only some cells are sampled, each stands for half of those that are not. */
static bool measure_mean(Superposition *sum, size_t species, double t, Error *error)
{
    const Problem *problem = sum->equation->problem;
    Numbers vertices = {0};
    bool ok = superposition_vertices(sum, t, &vertices, error);
    size_t stride = 1 + 2 * (vertices.count / (2 * (size_t)MOST_CELLS));
    double plain = 0, weighted = 0, volume = 0;
    for (size_t i = 0; ok && i + 1 < vertices.count; i++) {
        double from = vertices.item[i], width = vertices.item[i + 1] - from, u[2] = {0, 0}, area = 0,
               s[] = {from + 0.2 * width, from + 0.8 * width};
        ok = function_at(&problem->area, from + width / 2, 0, &area, error);
        if (i % stride == 0)
            sample_sizes(sum, species, t, s, 2, u);
        double amount = smaller(u[0], u[1]) * width * (double)(stride + 1) / 2;
        plain += amount;
        weighted += amount * area;
        volume += width * area;
    }
    free(vertices.item);
    Sizes *sizes = &sum->sizes[species];
    sizes->mean = larger(
        sizes->mean, smaller(sizes->largest, smaller(plain / problem_length(problem), weighted / volume)));
    return ok;
}

static bool measure_species(Superposition *sum, size_t species, const Numbers *times, const Numbers *places,
                            double *u, Error *error)
{
    Sizes *sizes = &sum->sizes[species];
    double reach = superposition_reach(sum, species), fullest = -1, when = 0;
    *sizes = (Sizes){
        .largest = larger(sum->equation->known_size[species], part_largest(&sum->base, species) - reach),
        .quadrature = SAMPLE_ERROR * reach};
    for (size_t j = 0; j < times->count; j++) {
        double content = 0;
        sample_sizes(sum, species, times->item[j], places->item, places->count, u);
        for (size_t i = 1; i < places->count; i++)
            content += (places->item[i] - places->item[i - 1]) * smaller(u[i - 1], u[i]);
        when = content >= fullest ? times->item[j] : when;
        fullest = larger(fullest, content);
    }
    bool ok = measure_mean(sum, species, when, error);
    sizes->floor = larger(sizes->mean, split_least_size(sum->equation, species));
    sizes->quadrature =
        larger(QUADRATURE_SHARE * sum->tol * sizes->floor / (double)sum->responses, 1e-12 * reach);
    return ok;
}

bool superposition_measure(Superposition *sum, Error *error)
{
    Numbers times = {0}, places = {0}, u = {0};
    bool ok = choose_samples(sum, &times, &places, error) && list_reserve(&u, places.count, error);
    for (size_t k = 0; ok && k < sum->equation->problem->species_count; k++)
        ok = measure_species(sum, k, &times, &places, u.item, error);
    free(times.item);
    free(places.item);
    free(u.item);
    return ok;
}
