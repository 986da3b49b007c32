/* Aligned rows and growing lists. */
#pragma once

#include "numerics/error.h"

#include <stddef.h>

enum { ROW_ALIGNMENT = 64 };

/* Zeroed doubles that start on a cache line and fill whole ones; NULL without memory. Use free(). */
double *row_create(size_t count);

/* A list starts zeroed and ends with free(list.item). */
#define LIST(Type)                                                                                           \
    struct {                                                                                                 \
        Type *item;                                                                                          \
        size_t count, capacity;                                                                              \
    }

typedef LIST(double) Numbers;

/* Returns room for `count` items that begins with the old ones, or NULL with the old ones intact. */
void *list_grow(void *item, size_t *capacity, size_t count, size_t size);

/* Returns `grown`, or `item` if that is NULL. */
static inline void *list_choose(void *grown, void *item) { return grown ? grown : item; }

/* These yield false, with a message, without memory. */
#define list_reserve(list, wanted, error)                                                                    \
    ((list)->item = list_choose(list_grow((list)->item, &(list)->capacity, (wanted), sizeof *(list)->item),  \
                                (list)->item),                                                               \
     ((list)->item && (list)->capacity >= (wanted)) || error_no_memory(error))
#define list_push(list, value, error)                                                                        \
    (list_reserve(list, (list)->count + 1, error) && ((list)->item[(list)->count++] = (value), true))

/* Aligned memory whose contents last only until it must grow. It starts zeroed, and ends with free(item). */
#define SCRATCH(Type)                                                                                        \
    struct {                                                                                                 \
        Type *item;                                                                                          \
        size_t capacity;                                                                                     \
    }

/* Gives room for `count` items, which is the old room if that will do. Gives NULL without memory. */
void *scratch_grow(void *item, size_t *capacity, size_t count, size_t size);

#define scratch_reserve(scratch, wanted, error)                                                              \
    (((scratch)->item =                                                                                      \
          scratch_grow((scratch)->item, &(scratch)->capacity, (wanted), sizeof *(scratch)->item)) != NULL || \
     error_no_memory(error))

/* For qsort. It also orders structs by a first member that is a double. */
int compare_numbers(const void *first, const void *second);

bool numbers_append(Numbers *numbers, const double *more, size_t count, Error *error);

/* Sorts in increasing order and drops repeats. */
void numbers_sort(Numbers *numbers);

/* The i in [0, count - 2] with sorted[i] <= x < sorted[i + 1], or the nearest such i. */
size_t interval_find(const double *sorted, size_t count, double x);

static inline size_t size_min(size_t a, size_t b) { return a < b ? a : b; }

/* Unlike fmax and fmin these are single instructions. A NaN in `b` is passed on. */
static inline double larger(double a, double b) { return a > b ? a : b; }
static inline double smaller(double a, double b) { return a < b ? a : b; }
static inline double clamp(double x, double low, double high) { return smaller(high, larger(low, x)); }
