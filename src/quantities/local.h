/* The solution and the equation's terms at a few places. */
#pragma once

#include "numerics/series.h"
#include "schemes/adaptive/view.h"

enum { LOCAL_POINTS = 32 };

/* A solver, and how it is read. */
typedef struct {
    const Solver *solver;
    const Rule *rule; /* Gauss's, of SERIES_NODES */
    double precision; /* of the integrals */
    bool balanced;    /* the flux and the slope are taken from the mass balance */
} Reader;

/* The inputs are evaluated when a term first reads them. */
typedef struct {
    const Reader *reader;
    Moment moment;
    const double *s;
    size_t count;
    double beside[LOCAL_POINTS]; /* where the terms are sampled */
    State state;
    double rows[MOST_INPUTS][LOCAL_POINTS];
    double results[(1 + MOST_INPUTS) * LOCAL_POINTS]; /* of the last term, with its derivatives */
    Error *error;
} Local;

void local_start(Local *local, const Reader *reader, const Moment *moment, const double *s, size_t count,
                 Error *error);

/* A species, a slope or a delayed probe. It gives NULL if it fails. */
const double *local_input(Local *local, size_t input);

/* A term of the moment's species. */
bool local_term(Local *local, Term term, double *values);

/* The function of the solution that the term is, or NULL. */
const Function *local_full(const Local *local, Term term);

/* The derivative of the term that was sampled last, in one input. */
static inline double local_derivative(const Local *local, Term term, size_t input, size_t j)
{
    size_t slot = nonlinear_slot(local_full(local, term), input);
    return slot ? local->results[slot * LOCAL_POINTS + j] : 0;
}

bool local_area(const Local *local, double *values);

/* The flux at each place, and what it is made of. */
typedef struct {
    double flux[LOCAL_POINTS], a[LOCAL_POINTS], velocity[LOCAL_POINTS];
    double diffusion[LOCAL_POINTS]; /* minus the flux's derivative in u_s */
    const double *u, *slope;
} Flow;

bool local_flow(Local *local, Flow *flow);

/* Sets increasing places, from one end to the other, between which u is smooth. */
bool reader_cuts(const Reader *reader, const Moment *moment, Numbers *s, Error *error);
