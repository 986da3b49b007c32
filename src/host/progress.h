/* A progress bar on standard error, with the time left. Any thread may add to it. */
#pragma once

#include <pthread.h>

typedef struct {
    pthread_mutex_t lock;
    double total, done, started, drawn;
} Bar;

/* Seconds on a steady clock. */
double clock_now(void);

void bar_start(Bar *bar, double total);
void bar_add(void *bar, double work);
void bar_finish(Bar *bar);
