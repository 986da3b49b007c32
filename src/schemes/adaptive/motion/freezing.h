/* Freezing: the vertices about a front move as one group, whose displacement is an unknown of the slab. So
 * the mesh cannot slip past the front, however thin that is. */
#pragma once

#include "schemes/adaptive/basis/mesh.h"

/* Each group adds a column to the sweep for each stage. */
enum { MOST_GROUPS = 32 };

typedef LIST(Group) Groups;

/* Gives the marked vertices and then the fronts their groups. Their vertices get the track that their last
 * speed suggests, and follow the group whole. */
bool freezing_plan(Groups *groups, const Slab *slab, bool steady, const Fronts *fronts, Trajectory *vertices,
                   Error *error);

/* Whether a vertex is so near a group that it must give way, whatever the displacement turns out to be. */
bool freezing_is_near(const Groups *groups, double s);

/* Lets the vertices between two that lead follow the groups of those in proportion. */
void freezing_share(const Cell *cells, size_t first, size_t last, Trajectory *vertices);

/* The fraction of these displacements, by group, that leaves each cell a good part of its width. */
double freezing_room(const Slab *slab, const Lanes *displacements);

/* Adds a fraction of them to the tracks. Gives false if they crush a cell. */
bool freezing_displace(const Slab *slab, const Lanes *displacements, double fraction, Trajectory *vertices);

/* That of one vertex, at the stage in one lane. */
double freezing_displacement(const Trajectory *vertex, const Lanes *displacements, size_t lane);
