/* Progress bars on standard error, with the time left. */
#pragma once

#include <pthread.h>

/* Any thread may add to it. */
typedef struct {
    pthread_mutex_t lock;
    double total, done, started, drawn;
} Bar;

/* Seconds on a steady clock. */
double clock_now(void);

void bar_start(Bar *bar, double total);
void bar_add(void *bar, double work);
void bar_finish(Bar *bar);

/* The bar of one solve, which one thread draws. It appears only if the solve is slow. */
typedef struct {
    double started, drawn, pass_started, fraction;
    size_t pass;
} SolveBar;

SolveBar solve_bar_start(void);

/* Shows how far a pass has come. A fraction lower than the last starts the next pass. */
void solve_bar_tell(void *bar, double fraction);

/* Wipes the bar from the terminal, until it is next told of progress. */
void solve_bar_clear(SolveBar *bar);
