/* Pins vertices to the interfaces that there are after an event, and starts the contacts. */
#pragma once

#include "schemes/adaptive/remesh/remeshing.h"

/* Where the data break at an event. */
typedef struct {
    bool at_end[2];     /* by Side */
    bool at_interfaces; /* the ends among them */
    bool turns;         /* the flow stops or turns there */
} Openings;

/* Gives the cells with a vertex on each interface and contact. Those that leave one place at different speeds
 * get cells of no width between them. A vertex is marked to open if `openings` says so, or if what it is
 * pinned to has changed. */
bool interfaces_pin(const Remeshing *remeshing, const Cells *cells, const Openings *openings, Cells *next,
                    Error *error);

/* The diffusivity on one side of a vertex, just after the event. It is 0 where diffusion vanishes at an end.
 */
bool interfaces_diffusivity(const Remeshing *remeshing, const Cell *vertex, size_t species, Side side,
                            const State *state, double *diffusivity, Error *error);
