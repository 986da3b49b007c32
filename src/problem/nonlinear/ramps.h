/* A jump in a function of the solution is replaced by a steep ramp. Newton's method then has a slope to work
 * with, and u can stay on the threshold with the term at a value in between, as in Filippov's solution. The
 * ramp lies to one side, so that the value at the threshold itself is the user's. */
#pragma once

#include "problem/nonlinear/batch.h"
#include "problem/nonlinear/switching.h"

/* The width of a ramp at x, in the switching function. `fraction` is as in Extent, and `room` is the distance
 * to the next jump, in units. A narrow band has narrower ramps, so that it keeps its integral. */
double ramp_width(const Switching *switching, double x, double fraction, double room);

/* No more than that distance, for the jump that is nearest to a point with these inputs. */
double ramp_room(const Switchings *switchings, double s, double t, const double *inputs);

/* Samples the batch, with the ramps. */
bool ramps_sample(Batch *batch, const Switchings *switchings, double fraction);

/* A storage's ramp starts this fraction of its width past the threshold. A medium that is exactly at its
 * melting point is then clear of the ramp, where rounding would decide the capacity. */
static const double RAMP_START = 0.75;

/* Data that lie on a storage's ramp would be taken to hold the wrong part of its jump. This turns each ramp
 * away from the side on which more of these values are that near. */
void ramps_avoid(Switching *switching, const double *values, size_t count);
