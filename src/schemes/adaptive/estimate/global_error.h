/* The estimate of the global error, from the slabs that are accepted. */
#pragma once

#include "schemes/adaptive/estimate/accuracy.h"
#include "schemes/adaptive/estimate/local_error.h"

/* At a singular point CHECK is hardly worse than MAIN, so their distance counts this many times. */
static const double ROUGH = 4;

/* Of one species, in the latest slab. */
typedef struct {
    double error;    /* the largest in the slab */
    double shared;   /* the largest value of SHARED at its end */
    double rounding; /* the part of the error that is rounding */
    TipError tip;
} GlobalError;

/* Gives the estimate for the next slab, whose trial holds all fields. It also writes SHARED into the cells
 * `next` that start the slab after, with this slab's errors added. */
GlobalError global_error_next(const GlobalError *before, const Slab *slab, const Trial *trial,
                              const LocalErrors *errors, size_t species, Cell *next);

/* For a steady problem, where no error is carried along, but `conditioning` says how far one is amplified. */
GlobalError global_error_steady(const Slab *slab, const Trial *trial, const LocalErrors *errors,
                                size_t species, double conditioning);
