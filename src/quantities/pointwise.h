/* What the solution gives at a point, in any scheme. At t = 0 it is what phi gives, just to the right. */
#pragma once

#include "quantities/local.h"

typedef enum {
    QUANTITY_U,
    QUANTITY_SLOPE,
    QUANTITY_FLUX,
    QUANTITY_FLOWING,   /* the flux over a + v; NaN where that is 0 */
    QUANTITY_DISCHARGE, /* A times the flux */
    QUANTITY_DENSITY,   /* A times the storage and the integral of c in u */
    QUANTITY_LEVEL,     /* the slope by which that of a level u is measured */
    QUANTITY_PARTS,     /* the size of the terms that the flux is the sum of, with that slope */
} Quantity;

bool pointwise_values(const Reader *reader, const Moment *moment, Quantity quantity, const double *s,
                      size_t count, double *values, Error *error);

/* How far CHECK is from those values. They may meet by chance at a point, so its neighbours count too. */
bool pointwise_errors(const Reader *reader, const Moment *moment, Quantity quantity, const double *s,
                      size_t count, const double *values, double *errors, Error *error);

/* The integrals of a quantity over the domain, with the moments about `centre`. */
bool pointwise_integrate(const Reader *reader, const Moment *moment, Quantity quantity, double centre,
                         Integrals *integrals, Error *error);
