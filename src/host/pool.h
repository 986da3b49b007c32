/* Memory for Lua's small objects. A short run makes some twenty thousand of them, and with malloc a quarter
 * of its time goes on allocating them and on the first touch of each page. */
#pragma once

#include <stddef.h>

/* The sizes of the blocks are multiples of POOL_GRAIN, up to POOL_LARGEST. */
enum { POOL_GRAIN = 16, POOL_LARGEST = 1024 };

/* A zeroed pool is valid, and leaves every block to malloc. */
typedef struct {
    char *start, *next, *end;
    void *unused[POOL_LARGEST / POOL_GRAIN]; /* a list of the freed blocks of each size */
} Pool;

void pool_create(Pool *pool);
void pool_free(Pool *pool);

/* As realloc, but a size of 0 frees the block. What the pool has no room for comes from malloc. */
void *pool_resize(Pool *pool, void *block, size_t old_size, size_t size);
