/* Writes an output file so that only its contents change. docs/reference/output.md states what is kept. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* On failure, errno holds the cause. */
bool output_write(const char *path, const char *text, size_t size);
