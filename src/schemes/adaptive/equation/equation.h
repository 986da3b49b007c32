/* The equation, and what is learnt of it before a solve. Only this folder names its terms: rows.h gives a
 * cell's rows, and local.h what the mesh is planned from. */
#pragma once

#include "problem/coefficients.h"
#include "problem/survey.h"
#include "schemes/adaptive/basis/mesh.h"

/* One of the functions in the equation, and what was found in it. */
typedef struct {
    const Function *function;
    size_t species;
    Term term; /* TERMS for the area, and for a source's rate */
    CoefficientSurvey found;
} Coefficient;

/* The mean of abs(value) over the whole domain. */
static inline double mean_of(const Coefficient *coefficient)
{
    return coefficient->found.along[coefficient->function->varies[ALONG_S] ? ALONG_S : ALONG_T].mean;
}

/* Which constants solve the equation. */
typedef enum { NO_LEVEL, ZERO_LEVEL, ANY_LEVEL } FlatSolutions;

typedef struct {
    const Problem *problem;
    const Survey *survey;           /* by species */
    LIST(Coefficient) coefficients; /* by species and term; then the area, and the rates */
    Numbers interfaces; /* the ends, the sources, and the fixed places where a coefficient breaks */
    SpeciesSet reads[MOST_SPECIES];    /* the species on which each one's terms and conditions depend */
    SpeciesSet carriers[MOST_SPECIES]; /* the same, without b and f */
    SpeciesSet drained;                /* the data, or the other species, may take these below 0 */
    bool coupled, nonlinear;           /* some term depends on the solution; and not just f or g, linearly */
    bool one_way;                      /* no species acts back on one that acts on it */
    bool carried;                      /* a, v, c or k depends on the solution */
    bool uniform;                      /* no term depends on s, but through the solution */
    bool inert;                        /* no reaction can feed u */
    FlatSolutions flat_solutions;      /* none count if there are sources, or interfaces that move */
    double known_size[MOST_SPECIES];   /* abs(u) reaches this in the data */
    double guessed_mean[MOST_SPECIES]; /* the data should raise the mean of abs(u) past this */
} Equation;

static inline double equation_mean_capacity(const Equation *equation, size_t species)
{
    return mean_of(&equation->coefficients.item[species * TERMS + TERM_C]);
}

/* `equation` starts zeroed. */
bool equation_prepare(Equation *equation, const Problem *problem, const Survey *survey, Error *error);
void equation_free(Equation *equation);
