/* One row of a study: what is to be measured at one eps, and the result. */
#pragma once

#include "schemes/scheme.h"

typedef struct {
    void (*add)(void *context, double nodes); /* called from any thread, as work is done */
    void *context;
} Progress;

typedef enum { AGAINST_TWO_MESH, AGAINST_BISECTED, AGAINST_EXACT, AGAINST_ADAPTIVE } Against;

typedef enum { NORM_MAX, NORM_L2, NORM_ENERGY } Norm;

typedef struct {
    const Scheme *scheme; /* tracked or fixed */
    const Problem *problem;
    const Survey *survey;
    Against against;
    Norm norm;          /* any but the largest value is nodal */
    bool nodal;         /* only the nodes and levels of the column's own mesh count */
    double extrapolate; /* the order that Richardson extrapolation assumes, or 0 for none */
    double reference_tol;
    size_t columns;
    const Settings *mesh;    /* by column */
    const Settings *doubled; /* by column, if the reference is a finer mesh */
    Progress progress;
    bool threadsafe; /* whether the problem's functions may be sampled on any thread */
    double *D;       /* the result, by column */
    bool done;
} StudyRow;

/* The mesh with every cell and step halved. */
static inline Settings settings_bisected(const Settings *mesh, const Problem *problem)
{
    Settings bisected = *mesh;
    bisected.N *= 2;
    bisected.M *= problem->steady ? 1 : 2;
    bisected.halvings++;
    return bisected;
}
