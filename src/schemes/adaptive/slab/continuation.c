#include "schemes/adaptive/slab/continuation.h"

#include <math.h>

/* A factor nearer to 1 than the last means that the solutions come to an end. */
static const double FIRST_FACTOR = 0.2, BOLDEST = 0.01, MOST_TIMID = 0.98, SEARCH = 30;

bool continuation_retreat(Continuation *continuation, double most)
{
    if (continuation->solved == 0) {
        continuation->homotopy = fmax(1, SEARCH * continuation->homotopy);
        continuation->factor = FIRST_FACTOR;
        return continuation->homotopy <= most;
    }
    continuation->factor = sqrt(continuation->factor);
    continuation->homotopy = continuation->solved * continuation->factor;
    return continuation->factor < MOST_TIMID;
}

void continuation_advance(Continuation *continuation, double least)
{
    continuation->solved = continuation->homotopy;
    continuation->homotopy *= continuation->factor;
    continuation->homotopy = continuation->homotopy < least ? 0 : continuation->homotopy;
    continuation->factor = fmax(BOLDEST, pow(continuation->factor, 1.2));
}
