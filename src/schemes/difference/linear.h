/* The steps of a linear problem of one species with two ends. Each is one tridiagonal system. */
#pragma once

#include "schemes/difference/layout.h"
#include "schemes/difference/pivoted.h"

typedef struct Linear Linear;

/* Sets grid->linear, which the caller frees even on failure. */
bool linear_create(Grid *grid, const Settings *settings, Error *error);
void linear_free(Linear *linear);
bool linear_step(Linear *linear, const Level *from, Level *to, Error *error);

/* Lower is toward smaller s here. */
typedef struct {
    Flaw flaw;
    NodeName node;
} Verdict;

/* Whether the matrix of the step to level j is an M-matrix. */
bool linear_inspect(Linear *linear, size_t j, Verdict *verdict, Error *error);
