/* Turns what the quadrature misses of a term into an error in u. */
#pragma once

#include "schemes/adaptive/equation/switches/line.h"
#include "schemes/adaptive/equation/switches/nodes.h"

/* Of one species in one cell, as errors in u. */
typedef struct {
    double in_space, in_time;
    double first;  /* the theta at which a threshold is first crossed on the line that errs most in time */
    bool switches; /* the cell meets some feature */
    bool arrived;  /* it starts on a ramp, whose gain has been counted */
    double ramp;   /* the width of a ramp that the cell touches */
    double gain;   /* how much a jump in the rate, crossed by the whole cell at once, multiplies the errors so
                      far; or 0 */
} Defect;

/* The sizes in one cell that turn an error in a term into one in u. */
typedef struct {
    double width, u, slope, rate, size; /* the fourth is that of u_t, and the last that of u everywhere */
    double capacity, diffusion, flow;
    bool drained; /* diffusion can carry a surplus out of the domain */
} CellSizes;

CellSizes effects_sizes(const SlabNodes *nodes, size_t i, size_t species);

/* The error in u that a defect in a term's mean makes in a time. A source spreads, and may also shift a
 * front. A flux makes a step across the cell. */
double effects_of_term(const SlabNodes *nodes, const CellSizes *in, Term term, double defect, double time);

double effects_at_end(const SlabNodes *nodes, const CellSizes *in, size_t species, Side side, double defect);

void effects_note_in_time(Defect *defect, double error, const LineError *line);
