/* What every change of the mesh reads. Each makes a new mesh from an old one, which it leaves as it was. */
#pragma once

#include "schemes/adaptive/equation/local.h"

typedef struct {
    const Method *method;
    const Equation *equation;
    const Tolerances *tolerances;
    const Fans *fans;
    bool initial; /* the cells hold phi alone */
    bool guessed; /* the newborn cells hold an iterate, which is a better guess than their fans give */
    Span span;    /* for what opens at an event: it is from the event's time */
} Remeshing;

typedef bool Remesher(const Remeshing *remeshing, const Cells *cells, Cells *next, Error *error);
