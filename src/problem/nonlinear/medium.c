#include "problem/nonlinear/medium.h"

#include "problem/nonlinear/sample.h"

bool medium_at(const Problem *problem, const Species *species, double s, double t, const State *state,
               Medium *medium, Error *error)
{
    size_t own = (size_t)(species - problem->species);
    double value[TERMS], by_value[TERMS] = {0}, by_slope[TERMS] = {0};
    for (Term term = TERM_A; term < TERMS; term++) {
        const Function *full = species->term[term].full;
        size_t value_slot = nonlinear_slot(full, own), slope_slot = nonlinear_slot(full, SLOPE_INPUTS + own);
        double results[1 + MOST_INPUTS];
        results[0] = 0;
        bool wanted = term != TERM_B && term != TERM_F,
             in_full = full && (term >= TERM_STORAGE || slope_slot || (state && wanted));
        if (in_full ? !nonlinear_sample(&(Dependent){.full = full, .term = term, .own = own},
                                        &(Row){.at = &s, .count = 1, .other = t},
                                        state ? state : &(State){.extent = &UNSOLVED}, results, 1, error)
                    : wanted && !function_at(&species->term[term], s, t, results, error))
            return false;
        value[term] = results[0];
        by_value[term] = in_full && value_slot ? results[value_slot] : 0;
        by_slope[term] = slope_slot ? results[slope_slot] : 0;
    }
    double velocity = value[TERM_A] + value[TERM_V], diffusion = problem->eps * value[TERM_K];
    *medium =
        (Medium){value[TERM_C] + by_value[TERM_STORAGE], velocity + by_value[TERM_FLUX] - by_slope[TERM_F],
                 diffusion - by_slope[TERM_FLUX], value[TERM_FLUX]};
    if (state && state->u[SLOPE_INPUTS + own])
        medium->flux += velocity * *state->u[own] - diffusion * *state->u[SLOPE_INPUTS + own];
    return true;
}
