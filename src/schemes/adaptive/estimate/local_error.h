/* The local errors of a trial, which decide whether it is accepted. */
#pragma once

#include "schemes/adaptive/equation/narrow.h"
#include "schemes/adaptive/equation/switches/defects.h"
#include "schemes/adaptive/slab/trial.h"

/* Of one species in one cell. */
typedef struct {
    double strictness;  /* how many times less it is than in an ordinary cell */
    double tolerance;   /* the rest are multiples of this */
    double tail;        /* the last Legendre coefficients in s */
    double mismatch[2]; /* between u and the trace, by Side: it shows a layer too thin for the cell to see */
    double in_time;
    bool at_tip;         /* it lies in the last stretch of a tip that is measured apart */
    double by_threshold; /* the largest of those that come from a threshold in the solution, or from what is
                               stored */
    double unseen, gain; /* what a threshold adds that CHECK has too, in u; and the gain of its Defect */
    double weight;       /* of a change in u, when cells are joined */
    double layer_tolerance; /* but the mismatch is a multiple of this, as its layer is thin */
} CellErrors;

/* It starts zeroed, and may be measured again. */
typedef struct {
    LIST(CellErrors) cells;   /* by cell and species */
    double in_time, in_space; /* of the whole slab */
    NarrowPieces
        unresolved; /* those on which the data slipped between the nodes, as at the start of the slab */
    double missed[MOST_SPECIES]; /* the change in u that is lost on all narrow pieces */
    Scale scale[MOST_SPECIES];
    double largest[MOST_SPECIES]; /* abs(u) */
    Numbers envelope;             /* by cell; then room to work in */
    bool enveloped;               /* it reaches as low as it should */
    Defects defects;
    double skipped;      /* the largest defect in time, which is no part of `in_time` */
    double skipped_at;   /* the theta from which that comes */
    NarrowPieces pieces; /* kept to save allocations */
} LocalErrors;

/* What a mismatch hides is hidden from CHECK too, and it adds up from slab to slab. So it is kept far
 * smaller. */
static const double MISMATCH_WEIGHT = 10;

/* The control aims below 1. While the estimate has room, errors up to this are accepted, since most misses
 * are narrow. */
static const double ACCEPTABLE = 2;

static inline double errors_in_space(const CellErrors *errors)
{
    return larger(errors->tail, MISMATCH_WEIGHT * larger(errors->mismatch[LEFT], errors->mismatch[RIGHT]));
}

/* The species with the largest error in space in cell i. */
size_t errors_worst_species(const LocalErrors *errors, const Slab *slab, size_t i);

bool local_errors_measure(LocalErrors *errors, const Equation *equation, const Slab *slab, const Trial *trial,
                          const Tolerances *tolerances, Error *error);
void local_errors_free(LocalErrors *errors);
