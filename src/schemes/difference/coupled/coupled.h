/* The steps of a problem whose rows are not one linear tridiagonal system: it has species, terms that depend
 * on the solution, delays or periodic ends. */
#pragma once

#include "schemes/difference/grid.h"

typedef struct Coupled Coupled;

/* Sets grid->coupled, which the caller frees even on failure. */
bool coupled_create(Grid *grid, const Settings *settings, Error *error);
void coupled_free(Coupled *coupled);

/* A step needs the levels before it too. So from any level but the newest, it marches again from the start.
 */
bool coupled_step(Coupled *coupled, const Level *from, Level *to, Error *error);
