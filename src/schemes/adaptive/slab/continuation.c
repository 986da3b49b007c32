#include "schemes/adaptive/slab/continuation.h"

#include <math.h>

/* A factor nearer to 1 than the last means that the solutions come to an end. */
static const double FIRST_FACTOR = 0.2, BOLDEST = 0.01, MOST_TIMID = 0.98, SEARCH = 30;

bool continuation_retreat(Continuation *continuation, double *homotopy, double most)
{
    bool searching = continuation->solved == 0;
    continuation->factor = searching ? FIRST_FACTOR : sqrt(continuation->factor);
    *homotopy = searching ? fmax(1, SEARCH * *homotopy) : continuation->solved * continuation->factor;
    if (*homotopy <= most && continuation->factor < MOST_TIMID)
        return true;
    *homotopy = continuation->solved = 0;
    return false;
}

void continuation_advance(Continuation *continuation, double *homotopy, double least)
{
    continuation->solved = *homotopy;
    *homotopy = *homotopy * continuation->factor < least ? 0 : *homotopy * continuation->factor;
    continuation->factor = fmax(BOLDEST, pow(continuation->factor, 1.2));
}
