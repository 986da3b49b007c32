/* The sizes of u that errors are measured against. */
#pragma once

#include "schemes/adaptive/slab/trial.h"

/* Gives the scale of one species in the cells, and keeps the floor of `before` if that is higher. */
Scale scale_of_cells(const Method *method, const Cells *cells, size_t species, const Scale *before);

/* The same for a trial. Its size is that of the stage at which u is least; `largest` gets that of all stages.
 */
Scale scale_of_trial(const Slab *slab, const Trial *trial, size_t species, const Scale *before,
                     double *largest);
