#include "host/progress.h"

#include "numerics/memory.h"

#include <stdio.h>
#include <time.h>

static const char FULL[] = "##############################";
static const double SECONDS_BETWEEN_DRAWS = 0.1, SECONDS_BEFORE_SOLVE_BAR = 0.5, LONGEST_FORECAST = 100000;

static double clock_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

SolveBar solve_bar_start(void)
{
    double now = clock_now();
    return (SolveBar){.started = now, .delay = SECONDS_BEFORE_SOLVE_BAR, .pass_started = now, .pass = 1};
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
    if (now < bar->started + bar->delay ||
        now < larger(bar->drawn, bar->pass_started) + SECONDS_BETWEEN_DRAWS)
        return;
    char note[40] = "";
    if (bar->pass > 1)
        (void)snprintf(note, sizeof note, " in pass %zu", bar->pass);
    bar->drawn = now;
    int width = sizeof FULL - 1;
    double left = smaller((now - bar->pass_started) * (1 - fraction) / fraction + 0.5, LONGEST_FORECAST);
    (void)fprintf(stderr, "\r[%-*.*s] %3.0f%%  %s%.0f s left%s\033[K", width, (int)(fraction * width), FULL,
                  100 * fraction, left < LONGEST_FORECAST ? "" : "over ", left, note);
}

void solve_bar_clear(SolveBar *bar)
{
    if (bar->drawn > 0)
        (void)fputs("\r\033[K", stderr);
    bar->drawn = 0;
}
