#include "host/progress.h"

#include "numerics/memory.h"

#include <stdio.h>
#include <time.h>

static const char FULL[] = "##############################";
static const double SECONDS_BETWEEN_DRAWS = 0.1;

double clock_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void bar_start(Bar *bar, double total)
{
    *bar = (Bar){.total = total, .started = clock_now()};
    pthread_mutex_init(&bar->lock, NULL);
}

void bar_add(void *shared, double work)
{
    Bar *bar = shared;
    pthread_mutex_lock(&bar->lock);
    bar->done += work;
    double elapsed = clock_now() - bar->started, fraction = smaller(1, bar->done / bar->total);
    if (elapsed > bar->drawn + SECONDS_BETWEEN_DRAWS) {
        int width = sizeof FULL - 1;
        bar->drawn = elapsed;
        (void)fprintf(stderr, "\r[%-*.*s] %3.0f%%  %.0f s left\033[K", width, (int)(fraction * width), FULL,
                      100 * fraction, elapsed * (1 - fraction) / fraction + 0.5);
    }
    pthread_mutex_unlock(&bar->lock);
}

void bar_finish(Bar *bar)
{
    if (bar->drawn > 0)
        (void)fputs("\r\033[K", stderr);
    pthread_mutex_destroy(&bar->lock);
}
