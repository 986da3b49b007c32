/* Where u had a jump one delay ago, a probe now puts that jump into the terms. */
#pragma once

#include "schemes/adaptive/history/memory.h"
#include "schemes/adaptive/remesh/remeshing.h"

/* Gives the cells with a vertex that opens wherever probe k meets a newborn fan or contact, at the start of
 * the span. */
bool revivals_open(const Remeshing *remeshing, const Cells *cells, const Memory *memory, size_t k,
                   Cells *next, Error *error);
