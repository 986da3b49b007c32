/* A function of (s, t) as the solvers see it: it fills a row of values. */
#pragma once

#include "numerics/error.h"

#include <stddef.h>

typedef enum { ALONG_S, ALONG_T } Axis;

/* `count` points on a line: the coordinate `axis` takes the values `at`, the other one is `other`. */
typedef struct {
    Axis axis;
    const double *at;
    size_t count;
    double other;
    const double *const *inputs; /* further arguments of a program, each with `count` values */
    bool lenient;                /* a point at which the function has no value gives NaN, and is no error */
} Row;

typedef struct Function {
    /* Gives finite values or fails. It also fails once the run is interrupted, which ends every loop. */
    bool (*sample)(void *context, const Row *row, double *values, Error *error);
    void *context;
    const char *name;         /* of the user's field, with which a message about it begins */
    bool varies[2];           /* by Axis; false only where the function is known to be constant */
    bool ignores_t;           /* its code makes no use of the argument t, even if it is not compiled */
    bool affine;              /* a full function is linear in its inputs */
    const double *candidates; /* increasing coordinates at which the function may break */
    size_t candidate_count;
    const struct Program *program; /* what it computes, if it could be compiled */
    /* If the user's function depends on the solution, this one is its mean over typical values of that. */
    const struct Function *full;
    /* Such a full function reads some inputs, each in a slot of the row. Its values are followed by its
     * derivative in each, which is not finite where it is unknown. */
    size_t slots;
    const unsigned char *input; /* by slot, increasing */
    const unsigned char *slot;  /* by input: its slot from 1, or 0 */
    const double *typical;      /* by slot: values at which it is defined */
    const double *size;         /* by slot: of the data */
    const double *low, *high;   /* by slot: the range of the data, made a little wider if they are level */
    const struct Function *integrand; /* if it is the integral of that in its one input */
} Function;

static inline bool function_along(const Function *function, Axis axis, const double *at, size_t count,
                                  double other, double *values, Error *error)
{
    return function->sample(function->context, &(Row){axis, at, count, other, NULL, false}, values, error);
}

static inline bool function_at(const Function *function, double s, double t, double *value, Error *error)
{
    return function_along(function, ALONG_S, &s, 1, t, value, error);
}

static inline bool function_is_constant(const Function *function)
{
    return !function->varies[ALONG_S] && !function->varies[ALONG_T];
}
