/* Carries the fans from one slab to the next. */
#pragma once

#include "schemes/adaptive/motion/motion.h"

/* Gives the fans at the end of the slab, less those that are spent or empty. `from` has the fronts of
 * that time.
 */
bool fans_advance(const Motion *motion, const SlabStart *from, Fans *next, Error *error);
