#include "host/pool.h"

#include "host/heap.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* A freed block serves only its own size again, so the pool is kept too small for that waste to matter. The
 * system supplies its pages as they are touched. */
enum { POOL_BYTES = 8 * HUGE_PAGE };

void pool_create(Pool *pool)
{
    *pool = (Pool){0};
    /* The sanitizers must see each object as a block of its own. */
#ifndef SANITIZED
    pool->start = pool->next = aligned_alloc(HUGE_PAGE, POOL_BYTES);
#endif
    if (!pool->start)
        return;
    pool->end = pool->start + POOL_BYTES;
#ifdef MADV_HUGEPAGE
    (void)madvise(pool->start, POOL_BYTES, MADV_HUGEPAGE);
#endif
}

void pool_free(Pool *pool) { free(pool->start); }

static bool holds(const Pool *pool, const void *block)
{
    return (uintptr_t)block >= (uintptr_t)pool->start && (uintptr_t)block < (uintptr_t)pool->end;
}

static size_t class_of(size_t size) { return (size - 1) / POOL_GRAIN; }

static void *take(Pool *pool, size_t size)
{
    if (size > POOL_LARGEST)
        return malloc(size);
    void **unused = &pool->unused[class_of(size)], *block = *unused;
    if (block) {
        *unused = *(void **)block;
        return block;
    }
    if ((uintptr_t)pool->end - (uintptr_t)pool->next < POOL_LARGEST)
        return malloc(size);
    block = pool->next;
    pool->next += (class_of(size) + 1) * POOL_GRAIN;
    return block;
}

void *pool_resize(Pool *pool, void *block, size_t old_size, size_t size)
{
    if (!block)
        return size ? take(pool, size) : NULL;
    if (!holds(pool, block)) {
        if (size)
            return realloc(block, size);
        free(block);
        return NULL;
    }
    void *moved = NULL;
    if (size) {
        moved = take(pool, size);
        if (!moved)
            return NULL;
        memcpy(moved, block, size < old_size ? size : old_size);
    }
    *(void **)block = pool->unused[class_of(old_size)];
    pool->unused[class_of(old_size)] = block;
    return moved;
}
