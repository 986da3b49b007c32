/* What the equation says at some places: the speed, the diffusivity and the boundary values. */
#pragma once

#include "schemes/adaptive/equation/equation.h"

/* Places at one time, for one species. */
typedef struct {
    size_t species;
    const double *s;
    size_t count;
    double t;
    const State *state; /* the solution there; without it, u is taken to be typical */
} Places;

/* The speed of the characteristics, and the diffusivity. */
bool equation_speed(const Equation *equation, const Places *places, double *speed, Error *error);
bool equation_diffusivity(const Equation *equation, const Places *places, double *diffusivity, Error *error);
bool equation_diffusivity_follows(const Equation *equation, size_t species); /* it depends on the solution */
bool equation_velocity_varies(const Equation *equation, size_t species, Axis axis); /* the speed times c */
bool equation_speed_varies(const Equation *equation, size_t species, Axis axis);

/* The geometry's area; the capacity times that, which turns a change in u into an amount; and the mass in a
 * unit of length. The last two take the nodes of one cell at most. */
bool equation_area(const Equation *equation, const Places *places, double *area, Error *error);
bool equation_capacity(const Equation *equation, const Places *places, double *capacity, Error *error);
bool equation_mass(const Equation *equation, const Places *places, const Rule *rule, double *mass,
                   Error *error);

/* Appends the times at which the flow at s stops or turns. */
bool equation_stagnation(const Equation *equation, size_t species, double s, Numbers *times, Error *error);

/* Sets `abrupt` and `rough`. */
bool equation_probe(const Equation *equation, Extent *extent, Error *error);

/* The value of u that the condition at an end prescribes, or NaN if it does not. */
bool equation_end_value(const Equation *equation, size_t species, Side side, double t, double *value,
                        Error *error);

/* The widest that the cell at an end may be during the span, for stability. `state` is u there. */
bool equation_widest_cell(const Equation *equation, Side side, const Span *span, const State *state,
                          double *widest, Error *error);
