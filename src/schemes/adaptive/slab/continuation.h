/* A shorter step does not help Newton's method in a steady problem, or in a newborn fan. There the problem is
 * eased, and then brought back by degrees, each solution being the guess and giving the mesh for the next. */
#pragma once

#include <stdbool.h>

/* It starts zeroed. */
typedef struct {

    double solved; /* the least homotopy that has been solved, or 0 */
    double factor; /* from one homotopy to the next */
} Continuation;

/* Chooses the next homotopy after a failure, up to `most`. If there is none worth trying, it goes back to 0
 * and gives false. */
bool continuation_retreat(Continuation *continuation, double *homotopy, double most);

/* Chooses the next after a success. One below `least` is 0. */
void continuation_advance(Continuation *continuation, double *homotopy, double least);
