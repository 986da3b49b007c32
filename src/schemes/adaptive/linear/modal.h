/* The preconditioner: a slab's linear system with each coefficient replaced by its mean over the stages. In
 * the modes of modes.h, that falls apart into complex systems the size of one stage, which are solved side by
 * side. */
#pragma once

#include "numerics/sparse.h"
#include "schemes/adaptive/linear/tangent.h"

/* The places of the entries in a cell's matrix, and what they were found for. Its unknowns are the nodes by
 * species, then the left traces, then the right ones. */
typedef struct {
    Pattern pattern;
    size_t n;
    SpeciesSet reads[MOST_SPECIES], carriers[MOST_SPECIES];
} CellPattern;

/* It starts zeroed, and may be used again. */
typedef struct {
    CellPattern patterns[2]; /* for MAIN and for CHECK */
    const Pattern *pattern;  /* the one in use */
    Pattern group_pattern;
    SCRATCH(Quad) matrices; /* by cell, factored */
    SCRATCH(Quad)
    responses; /* by group and cell: the solution for that group's column. One more is worked on. */
    SCRATCH(Quad) groups; /* the matrix for the displacements, factored; then a right-hand side */
} Modal;

/* Sets `fits`, and if that is true makes room. */
bool modal_lay_out(Modal *modal, const Tangent *tangent, bool *fits, Error *error);
void modal_free(Modal *modal);

/* Where entry j of one species' part of a vector is in a cell's matrix. */
static inline size_t modal_place(size_t species_count, size_t n, size_t species, size_t j)
{
    return j < n ? species * n + j : species_count * j + species;
}

typedef struct {
    /* The tangent must have been split. */
    void (*factor)(const Modal *modal, const Tangent *tangent);
    /* Solves for the rows `load` plus the tangent times x. Either may be NULL. */
    void (*solve)(const Modal *modal, const Tangent *tangent, const Lanes *load, const Lanes *x,
                  Lanes *result);
} ModalKernels;

ISA_DECLARE(ModalKernels, modal_kernels);
