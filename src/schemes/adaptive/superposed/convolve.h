/* Evaluates a superposed solution. */
#pragma once

#include "schemes/adaptive/superposed/parts.h"

/* u, or u_s if `slope`, for t > 0. It is quickest for many points in increasing order. */
void superposition_evaluate(const Superposition *sum, Field field, size_t species, double t, const double *s,
                            size_t count, bool slope, double *values);

/* A function of the age that stands in for U. It hides no peak between two samples. */
typedef struct {
    double (*at)(const void *context, double age);
    const void *context;
    double size;
} Kernel;

/* The integral of a kernel against one input, up to t. */
double superposition_convolve(const Response *response, const Kernel *kernel, double t, double allowed);
