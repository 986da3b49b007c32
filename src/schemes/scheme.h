/* The interface of every scheme. The caller owns the time loop and the levels. */
#pragma once

#include "problem/survey.h"

/* A point at which u will be asked for. An s that is NaN stands for the whole profile. */
typedef struct {
    double t, s;
} Wanted;

/* Which of its slabs the adaptive scheme stores. It can make the others again. */
typedef enum {
    KEEP_MOST,   /* all that fit within the limit */
    KEEP_ALL,    /* to pass the limit is an error */
    KEEP_WANTED, /* all while they are few, and then only what is wanted */
} Keep;

/* Is told what fraction of the way from 0 to T a march has come. It falls when the next march starts. */
typedef struct {
    void (*tell)(void *context, double fraction);
    void *context;
} Observer;

typedef struct {
    size_t N, M;
    double alpha;        /* a lower bound on abs(a) for the mesh; 0 for the minimum */
    const double *nodes; /* N + 1 nodes in x, or NULL for the scheme's own mesh */
    const double *steps; /* M + 1 fractions of T, or NULL for even steps */
    unsigned halvings; /* the nodes and the steps are those of N and M >> halvings, each halved this often */
    bool leftward;     /* x runs from the right end */
    /* By species. Without stencils, the paper's equation is upwinded. */
    const struct Stencil *const *stencils;
    double theta;
    bool subtracts; /* the paper's singular part is taken out of u, as it always is without stencils */
    bool fronts;    /* instead, that of every jump in phi and in the boundary values is */
    bool coupled;   /* there are species, terms that depend on the solution, or periodic ends */
    double tol;
    bool brief;      /* the adaptive scheme makes two passes at most */
    bool steered;    /* the problem's functions may change between steps */
    bool superposes; /* it may sum step responses, which is quick to solve but slower to evaluate */
    bool checked;    /* it stores CHECK too, which gives an estimate for each quantity */
    /* Unless this is 0, the run only sharpens another. It keeps to a sum of responses if it can make one, and
     * gives up once a pass has taken more cell solves than this. */
    size_t most_work;
    Keep keep;
    const Wanted *wanted; /* in increasing t, and in increasing s at each t */
    size_t wanted_count;
    Observer observer; /* it may have no function, and is used only while the solver is created */
} Settings;

typedef struct {
    size_t j;
    double t;
    bool last;
    double *y; /* the solver's level_size values */
} Level;

/* A time between two successive levels. At a level's own time, both may be that level. */
typedef struct {
    const Level *before, *after;
    double t;
    size_t species;
} Moment;

typedef struct Scheme Scheme;

/* Each scheme's own state begins with this. */
typedef struct {
    const Scheme *scheme;
    const Problem *problem;
    const Survey *survey; /* by species */
    size_t level_size;
} Solver;

struct Scheme {
    const char *name;
    /* The problem must be in the scheme's class. It and the survey must outlive the solver. */
    Solver *(*create)(const Problem *problem, const Survey *survey, const Settings *settings, Error *error);
    bool (*start)(Solver *solver, Level *level, Error *error);
    /* Any earlier level may be stepped from again. */
    bool (*step)(Solver *solver, const Level *from, Level *to, Error *error);
    /* u, or u_s if `slope`, for t > 0. It is quickest with s in the order of the nodes. */
    void (*evaluate)(const Solver *solver, const Moment *moment, const double *s, size_t count, bool slope,
                     double *values);
    /* Appends the nodes, from one end to the other. With `layers`, then also points across any front. */
    bool (*nodes)(const Solver *solver, const Moment *moment, bool layers, Numbers *s, Error *error);
    void (*free)(Solver *solver);
    /* Corrects what `evaluate` gave, so that it has the prescribed boundary values. NULL if it has them. */
    bool (*hold_walls)(const Solver *solver, const Moment *moment, const double *s, size_t count, bool slope,
                       double *values, Error *error);
};

extern const Scheme tracked_scheme, fixed_scheme, adaptive_scheme;
