#include "schemes/adaptive/estimate/uniqueness.h"

/* The time in which a disturbance dies away, as a multiple of the time that flow, diffusion and decay
 * suggest. */
static const double NEARLY_SINGULAR = 30, SINGULAR = 1e11;
/* A layer that is not resolved leaks, and that may be all that fixes u. So SHARED is resolved until its
 * errors are this much less than what does fix u, or near rounding. */
static const double LEAK = 1e-4, FINEST = 1e-13;

bool uniqueness_check(const Equation *equation, const Slab *slab, const Trial *trial, Uniqueness *uniqueness,
                      Error *error)
{
    const Order *order = slab->method->order;
    double lasting = 0, size[MOST_SPECIES] = {0};
    for (size_t k = 0; k < slab->cells * slab->species; k++) {
        lasting = larger(lasting, largest_in(trial->field[SHARED].item[k].u[1], order[SHARED].n));
        size[k % slab->species] =
            larger(size[k % slab->species], largest_in(trial->field[MAIN].item[k].u[1], order[MAIN].n));
    }
    double ratio = lasting * trial_slowest_rate(trial, slab, problem_length(equation->problem));
    *uniqueness = (Uniqueness){ratio / NEARLY_SINGULAR, lasting * larger(FINEST, LEAK / larger(1, ratio))};
    if (ratio < SINGULAR)
        return true;
    /* Data that the singular mode cannot balance are amplified as the test source is. */
    bool grows = false;
    for (size_t k = 0; k < slab->species; k++)
        grows |= trial->newton.left[k] > 1e-3 * size[k] && size[k] > 1e-5 * ratio * equation->guessed_mean[k];
    if (grows)
        return error_set(error, "steady: there is no steady state: what is put in does not get out, so u "
                                "grows without end. Give u at "
                                "an end, add a decay b, or solve in time");
    return error_set(error,
                     "steady: the steady state is not unique, or is so weakly fixed that rounding would "
                     "decide it: u depends on "
                     "where it starts from. Give u at an end, add a decay b, or solve in time from phi");
}
