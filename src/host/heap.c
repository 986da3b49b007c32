#include "host/heap.h"

#include <stdint.h>
#include <stdlib.h>

#if defined(__GLIBC__) && !defined(SANITIZED)
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

/* The heap grows by this much at a time, and keeps as much when it shrinks. A larger block has its own
 * mapping, which is given back when the block is freed. */
enum { RESERVE = 2 * HUGE_PAGE, LARGEST_IN_HEAP = 1 << 20 };

void heap_prepare(void)
{
    /* malloc writes to its first page before the advice can be given, so the huge one starts after that. */
    uintptr_t page = (uintptr_t)getpagesize(), gap = HUGE_PAGE - ((uintptr_t)sbrk(0) + page) % HUGE_PAGE;
    char *before = sbrk((intptr_t)gap);
    if ((intptr_t)before == -1 || !mallopt(M_TOP_PAD, RESERVE) || !mallopt(M_MMAP_THRESHOLD, LARGEST_IN_HEAP))
        return;
    void *volatile first = malloc(1);
    free(first);
    (void)madvise(before + gap + page, HUGE_PAGE, MADV_HUGEPAGE);
}
#else
void heap_prepare(void) {}
#endif
