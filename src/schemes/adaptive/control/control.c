#include "schemes/adaptive/control/control.h"

#include "schemes/adaptive/control/accept.h"
#include "schemes/adaptive/control/attempt.h"
#include "schemes/adaptive/control/rejection.h"

#include <string.h>

bool pass_step(Pass *pass, Error *error)
{
    size_t *in_step = pass->rejections.in_step;
    memset(in_step, 0, sizeof pass->rejections.in_step);
    if (!events_handle(pass, error))
        return false;
    for (bool rejected = true; rejected;)
        if (!attempt_slab(pass, error) || !rejection_review(pass, &rejected, error))
            return false;
    step_predict(&pass->step, pass->errors.in_time, pass->plan->method.order[MAIN].stages,
                 in_step[NEWTON_FAILED] + in_step[NARROW_FEATURE] + in_step[THRESHOLD_SKIPPED] +
                     in_step[TOO_LONG] + in_step[TOO_COARSE]);
    return accept_slab(pass, error);
}
