/* Carries the fans from one slab to the next. */
#pragma once

#include "schemes/adaptive/motion.h"

/* Gives the fans at the end of the slab, less those that are spent or empty. The outset has the fronts of
 * that time.
 */
bool ageing_next_fans(const Motion *motion, const Outset *outset, Fans *next, Error *error);
