/* The equation, and what is learnt of it before a solve. Only this folder names its terms: rows.h gives a
 * cell's rows, and local.h what the mesh is planned from. */
#pragma once

#include "problem/coefficients.h"
#include "problem/nonlinear/antiderivative.h"
#include "problem/nonlinear/medium.h"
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

/* No tip is rounded over less than this fraction of the front. */
static const double FINEST_TIP = 1e-7;

/* See tips.h. */
typedef struct {
    Switching switching;  /* u itself, for a marker; it has no function if there is no tip */
    double order, factor; /* near 0, diffusion is the factor times u to the order, unless that is 0 */
    double finest;        /* the fraction of the front over which it is rounded */
    bool apart;           /* the tolerance is too tight for it */
} Tip;

/* What one species' terms and conditions have to do with the solution. */
typedef struct {
    Dependent term[TERMS], end[2];
    Antiderivative *integral; /* of its c, which has then become its storage */
    Medium typical; /* the means of abs(value). Without any capacity, it has one that would matter by T */
    Interval diffusions; /* over the range of the data, if it has a storage or a flux */
    Tip tip;
} Dependents;

/* Which constants solve the equation. */
typedef enum { NO_LEVEL, ZERO_LEVEL, ANY_LEVEL } FlatSolutions;

typedef struct {
    const Problem *problem;
    const Survey *survey;           /* by species */
    LIST(Coefficient) coefficients; /* by species and term; then the area, and the rates */
    Numbers interfaces;     /* the ends, the sources, and the fixed places where a coefficient breaks */
    Dependents *dependents; /* by species */
    LIST(const Dependent *) switched; /* those that have thresholds */
    size_t species;
    SpeciesSet reads[MOST_SPECIES];    /* the species on which each one's terms and conditions depend */
    SpeciesSet carriers[MOST_SPECIES]; /* the same, without b and f */
    SpeciesSet slopes[MOST_SPECIES];   /* those of which they read the slope */
    SpeciesSet stores[MOST_SPECIES];   /* those on which its storage depends */
    SpeciesSet storing,
        conserving;     /* these have a storage; and these a storage, a flux, or a term that reads a slope */
    SpeciesSet instant; /* these have no time derivative */
    SpeciesSet tipped;  /* their fronts end in a tip */
    SpeciesSet lumped, hidden;             /* as in Species */
    SpeciesSet remembers[MOST_PROBES];     /* the species that read each delayed probe */
    CoefficientSurvey before[MOST_PROBES]; /* of each one's function of that name */
    bool sloped;                           /* some term reads a slope */
    SpeciesSet drained;                    /* the data, or the other species, may take these below 0 */
    bool coupled, nonlinear;           /* some term depends on the solution; and not just f or g, linearly */
    bool one_way;                      /* no species acts back on one that acts on it */
    bool carried;                      /* some term but b and f depends on the solution, or reads a slope */
    bool uniform;                      /* no term depends on s, but through the solution */
    bool inert;                        /* no reaction can feed u */
    FlatSolutions flat_solutions;      /* none count if there are sources, or interfaces that move */
    double known_size[MOST_SPECIES];   /* abs(u) reaches this in the data */
    double guessed_mean[MOST_SPECIES]; /* the data should raise the mean of abs(u) past this */
} Equation;

static inline double equation_mean_capacity(const Equation *equation, size_t species)
{
    return equation->dependents[species].typical.capacity;
}

/* The function of the solution that one term is, or NULL. */
static inline const Function *equation_full(const Equation *equation, size_t species, Term term)
{
    return equation->dependents[species].term[term].full;
}

/* Whether a marker stands for a break of its species' storage in that species. */
static inline bool equation_marks_storage(const Equation *equation, const Marker *marker)
{
    return marker->switching && marker->switching->slot && !marker->smooth &&
           marker->switching->full == equation_full(equation, marker->species, TERM_STORAGE);
}

/* Whether a species' flux is other than a multiple of u and of its slope. */
static inline bool equation_flux_bends(const Equation *equation, size_t species)
{
    return equation->conserving >> species & 1 ||
           nonlinear_slot(equation_full(equation, species, TERM_A), species) ||
           nonlinear_slot(equation_full(equation, species, TERM_V), species);
}

/* Whether a species' capacity or diffusion depends on its own value. */
static inline bool equation_medium_varies(const Equation *equation, size_t species)
{
    return equation->stores[species] >> species & 1 ||
           nonlinear_slot(equation_full(equation, species, TERM_C), species) ||
           nonlinear_slot(equation_full(equation, species, TERM_K), species);
}

/* An eased problem is as good as the true one below this homotopy, which is at most the local tolerance. */
static inline double equation_least_homotopy(const Equation *equation, double relative)
{
    double least = equation->tipped ? smaller(relative, FINEST_TIP) : relative;
    for (size_t k = 0; k < equation->species; k++) {
        Interval diffusions = equation->dependents[k].diffusions;
        if (diffusions.from > 0 && !(equation->tipped >> k & 1))
            least = smaller(least, 0.1 * diffusions.from / diffusions.to);
    }
    return least;
}

/* Below this fraction of its usual value, a capacity counts as none. */
static const double FLAT_CAPACITY = 1e-9;
