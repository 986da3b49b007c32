/* A front that is born at a wall, where u passes a jump in the storage. No mesh could follow it through the
 * ramp. So the steps go on, with the cells as they are, until u at the wall is a few ramps past the jump.
 * That is less than the tolerance, and enough to place a marker. */
#pragma once

#include "schemes/adaptive/equation/samples.h"

/* In ramps: how far past a jump u must be for a marker, where the steps aim, and how far they may go. */
static const double ONSET_LEAST = 4, ONSET_AIM = 6, ONSET_LIMIT = 8;

typedef struct {
    double excess; /* in ramps; 0 if no jump has been passed */
    const Switching *switching;
    double at;
    bool rests; /* the medium is at the jump. The excess is then magnified, so that the limit comes before the
                   ramp starts */
} Onset;

/* How far `value` is past a jump, as seen from `from`, a value of the species in cell i. There is no onset
 * unless the cell is at the wall on that side. */
Onset onset_find(const Samples *samples, size_t species, size_t i, Side side, double from, double value);

/* The error in u that a marker would make, if it were placed at a stage when the wall has this value. The
 * phase behind it gets its latent heat for nothing. */
double onset_error(const Samples *samples, size_t species, Side side, size_t stage, double wall, Onset onset);
