/* The times at which a slab must end, and the limits that the data set on its length. */
#pragma once

#include "schemes/adaptive/remesh/interfaces.h"

/* A time at which the data break, or the flow at an interface stops. */
typedef struct {
    double t;
    Openings openings;
} Event;

/* From t = 0 to T, both among them. */
typedef LIST(Event) Events;

bool schedule_events(const Equation *equation, Events *events, Error *error);

/* Shortens a step from t so that no quick change in the data falls between its nodes. For a delayed probe,
 * the data are the slabs so far, which end at `times`. */
double schedule_limit_step(const Equation *equation, const Numbers *times, double t, double step);
