/* A storage or a flux can make the equation ill-posed at some values of the solution. A coarse mesh would
 * hide that. */
#pragma once

#include "schemes/adaptive/equation/samples.h"

/* Fails if it is so at the end of the slab. */
bool posedness_check(const Samples *samples, Error *error);

/* Fails if some species has no capacity anywhere, and nothing else fixes its level. */
bool posedness_check_level(const Samples *samples, Error *error);
