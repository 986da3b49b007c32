/* A progress bar on standard error, with the time left. */
#pragma once

#include <stddef.h>

/* One thread at a time may draw it. The times are seconds on a steady clock. */
typedef struct {
    double started, delay, drawn, pass_started, fraction;
    size_t pass;
} SolveBar;

/* The bar appears only if the work is slow: unless `delay` is changed, after half a second. */
SolveBar solve_bar_start(void);

/* Shows how far a pass has come. A fraction lower than the last starts the next pass. */
void solve_bar_tell(void *bar, double fraction);

/* Wipes the bar from the terminal, until it is next told of progress. */
void solve_bar_clear(SolveBar *bar);
