#include "schemes/adaptive/history/memory.h"

bool memory_append(Memory *memory, const Problem *problem, const Slab *slab, const Trial *trial, double t,
                   Error *error)
{
    double longest = 0;
    for (size_t k = 0; k < problem->probe_count; k++)
        longest = larger(longest, problem->probes[k].delay);
    for (Field field = MAIN; longest > 0 && field <= CHECK; field++)
        if (!history_append(&memory->field[field], slab, trial, field, t, error))
            return false;
    for (; longest > 0 &&
           memory->field[MAIN].times.item[memory->forgotten + 1] < t - longest - same_break(t, 0);
         memory->forgotten++)
        for (Field field = MAIN; field <= CHECK; field++)
            history_drop(&memory->field[field], slab->method, memory->forgotten);
    return true;
}

static void read_past(const void *memory, const Method *method, Field field, const Probe *probe,
                      const Row *row, double *values)
{
    const StoredSlab *slab = memory_slab(memory, field, row->other);
    stored_evaluate(slab, method, probe->species, larger(row->other, slab->span.origin), row->at, row->count,
                    probe->slope, values);
}

Past memory_as_past(const Memory *memory) { return (Past){read_past, memory}; }

void memory_free(Memory *memory)
{
    history_free(&memory->field[MAIN]);
    history_free(&memory->field[CHECK]);
}
