/* A delayed probe brings back each layer that u had, where the present mesh may have no node in it. */
#pragma once

#include "schemes/adaptive/estimate/local_error.h"
#include "schemes/adaptive/history/memory.h"

/* Adds to the cells' errors what their nodes miss of the probes, as the past mesh shows it. */
bool echoes_count(LocalErrors *errors, const Samples *samples, const Memory *memory, Error *error);
