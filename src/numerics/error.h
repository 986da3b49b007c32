/* A stored message: the one way a failure travels up to the host. */
#pragma once

#include <stdbool.h>

typedef struct {
    char message[2048];
} Error;

void error_format(Error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Both store a message and yield false, for `return error_set(...)`. */
#define error_set(...) (error_format(__VA_ARGS__), false)
#define error_no_memory(error) error_set(error, "not enough memory")
