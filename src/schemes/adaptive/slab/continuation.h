/* A shorter step does not help Newton's method in a steady problem, or in a newborn fan. There the problem is
 * eased, and then brought back by degrees, each solution being the guess and giving the mesh for the next. */
#pragma once

#include <stdbool.h>

/* It starts zeroed. */
typedef struct {
    double homotopy; /* see Extent; 0 for the problem itself */
    double solved;   /* the least homotopy that has been solved, or 0 */
    double factor;   /* from one homotopy to the next */
} Continuation;

/* Chooses the next homotopy after a failure, up to `most`. Gives false if there is none worth trying. */
bool continuation_retreat(Continuation *continuation, double most);

/* Chooses the next after a success. One below `least` is 0. */
void continuation_advance(Continuation *continuation, double least);
