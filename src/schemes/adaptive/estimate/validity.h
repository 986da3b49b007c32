/* A nonlinear problem's estimate is linearised. It holds only while what CHECK changes is small beside the
 * scale on which the terms change. */
#pragma once

#include "numerics/interval.h"
#include "schemes/adaptive/equation/samples.h"

/* Of one species, over all slabs so far. It starts zeroed. */
typedef struct {
    Interval range; /* of u */
    double
        hidden; /* what the smoothing at u = 0 changes, over what CHECK shows of that; it may be infinite */
    bool started;
} Validity;

/* Takes in a slab that is accepted. */
bool validity_update(Validity *validity, const Samples *samples, size_t species, Error *error);

/* Whether the largest estimate of the run can be trusted. */
bool validity_holds(const Validity *validity, double estimate);
