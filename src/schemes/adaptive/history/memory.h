/* The recent slabs of MAIN and of CHECK, for the delayed probes. Each reads its own past, so that the
 * estimate sees what a delay does to the errors. */
#pragma once

#include "schemes/adaptive/history/history.h"

/* It starts zeroed. */
typedef struct {
    History field[2];
    size_t forgotten; /* the slabs before this one are dropped */
} Memory;

/* Appends a slab that ends at t, and drops those that no probe will read again. */
bool memory_append(Memory *memory, const Problem *problem, const Slab *slab, const Trial *trial, double t,
                   Error *error);

/* The slab that holds a time, which must be within the longest delay. */
static inline const StoredSlab *memory_slab(const Memory *memory, Field field, double t)
{
    return &memory->field[field].slabs.item[history_find(&memory->field[field], t)];
}

Past memory_as_past(const Memory *memory);

void memory_free(Memory *memory);
