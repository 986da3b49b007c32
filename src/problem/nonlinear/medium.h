/* How the medium holds and carries one species, whichever terms the problem says that with. */
#pragma once

#include "problem/nonlinear/state.h"

typedef struct {
    double capacity;  /* c, and the storage's derivative in u */
    double velocity;  /* a + v, and the flux's derivative in u */
    double diffusion; /* eps k, less the flux's derivative in u_s */
    double flux;      /* all of it, if the state has u and u_s */
} Medium;

/* `state` has one point. Without it, u is taken to be typical. */
bool medium_at(const Problem *problem, const Species *species, double s, double t, const State *state,
               Medium *medium, Error *error);
