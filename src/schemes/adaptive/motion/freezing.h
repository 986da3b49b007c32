/* Freezing: the vertices about a front move as one group, whose displacement is an unknown of the slab. So
 * the mesh cannot slip past the front, however thin that is. */
#pragma once

#include "schemes/adaptive/basis/mesh.h"

typedef LIST(Group) Groups;

/* Gives the fronts their groups. Their vertices get the track of the front's last speed, and follow the group
 * whole. */
bool freezing_plan(Groups *groups, const Slab *slab, const Fronts *fronts, Trajectory *vertices,
                   Error *error);

/* Whether a vertex is so near a group that it must give way, whatever the displacement turns out to be. */
bool freezing_is_near(const Groups *groups, double s);

/* Lets the vertices between two that lead follow the groups of those in proportion. */
void freezing_share(const Cell *cells, size_t first, size_t last, Trajectory *vertices);

/* Adds these displacements, by group, to the tracks. Gives false if they crush a cell. */
bool freezing_displace(const Slab *slab, const Lanes *displacements, Trajectory *vertices);
