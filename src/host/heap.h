/* Sets up malloc for the program. The first touch of a page costs microseconds, and a short solve touches
 * hundreds, so its memory is asked for as one huge page. */
#pragma once

enum { HUGE_PAGE = 2 << 20 };

/* Call it before anything is allocated. It does nothing but with glibc. */
void heap_prepare(void);
