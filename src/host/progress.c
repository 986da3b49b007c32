#include "host/progress.h"

#include "numerics/memory.h"

#include <stdio.h>
#include <time.h>

static const char FULL[] = "##############################";
static const double SECONDS_BETWEEN_DRAWS = 0.1, SECONDS_BEFORE_SOLVE_BAR = 0.5, LONGEST_FORECAST = 100000;

double clock_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void draw(const char *note, double fraction, double elapsed)
{
    int width = sizeof FULL - 1;
    double left = smaller(elapsed * (1 - fraction) / fraction + 0.5, LONGEST_FORECAST);
    (void)fprintf(stderr, "\r[%-*.*s] %3.0f%%  %s%.0f s left%s\033[K", width, (int)(fraction * width), FULL,
                  100 * fraction, left < LONGEST_FORECAST ? "" : "over ", left, note);
}

static void wipe(void) { (void)fputs("\r\033[K", stderr); }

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
        bar->drawn = elapsed;
        draw("", fraction, elapsed);
    }
    pthread_mutex_unlock(&bar->lock);
}

void bar_finish(Bar *bar)
{
    if (bar->drawn > 0)
        wipe();
    pthread_mutex_destroy(&bar->lock);
}

SolveBar solve_bar_start(void)
{
    double now = clock_now();
    return (SolveBar){.started = now, .pass_started = now, .pass = 1};
}

void solve_bar_tell(void *shown, double fraction)
{
    SolveBar *bar = shown;
    double now = clock_now();
    if (fraction < bar->fraction) {
        bar->pass++;
        bar->pass_started = now;
    }
    bar->fraction = fraction;
    if (now < bar->started + SECONDS_BEFORE_SOLVE_BAR ||
        now < larger(bar->drawn, bar->pass_started) + SECONDS_BETWEEN_DRAWS)
        return;
    char note[40] = "";
    if (bar->pass > 1)
        (void)snprintf(note, sizeof note, " in pass %zu", bar->pass);
    bar->drawn = now;
    draw(note, fraction, now - bar->pass_started);
}

void solve_bar_clear(SolveBar *bar)
{
    if (bar->drawn > 0)
        wipe();
    bar->drawn = 0;
}
