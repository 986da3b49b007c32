/* The state of one march from t = 0 to T at a fixed local tolerance. Only this folder holds all the parts. */
#pragma once

#include "schemes/adaptive/control/counters.h"
#include "schemes/adaptive/control/schedule.h"
#include "schemes/adaptive/control/step.h"
#include "schemes/adaptive/estimate/global_error.h"
#include "schemes/adaptive/estimate/uniqueness.h"
#include "schemes/adaptive/estimate/validity.h"
#include "schemes/adaptive/history/memory.h"
#include "schemes/adaptive/motion/motion.h"
#include "schemes/adaptive/slab/continuation.h"

/* What all passes over one problem share. */
typedef struct {
    Method method;
    Equation equation;
    Events events;
    double tol;
    double soonest;    /* after an amount, the tolerance holds from this much later on */
    size_t work_limit; /* solves of a cell that a pass may take even without progress */
    bool itemised;     /* the mass balance is kept stage by stage too */
} Plan;

typedef struct {
    Cells cells, spare; /* a change of the mesh writes the second, which then becomes the first */
    Fans fans, spare_fans;
    Fronts fronts;
    size_t margin;         /* of layers about each dormant cell; 0 if there are to be none */
    bool initial, guessed; /* as in Remeshing */
} Mesh;

typedef struct {
    size_t event;             /* the latest */
    Openings deferred;        /* what it would have opened, while the slab after it is tried without */
    size_t pause, next_pause; /* counts of events, at which that is not tried */
    double dosed_until;       /* the amounts up to this time have been put in */
    double dosed_at, age;     /* when the latest was, and the most that any had spread by its start */
    bool revised;             /* the plan has changed since the last slab */
} Timeline;

typedef struct {
    size_t count[CAUSES], in_step[CAUSES]; /* in the whole pass, and since the last slab was accepted */
    Continuation continuation;
} Rejections;

/* What is known so far of one species. */
typedef struct {
    GlobalError estimate;
    Validity validity;
    TipError tip;         /* the most at any time */
    double largest, mean; /* the largest abs(u), and the largest mean of it over the domain */
    double end_value[2];  /* u at the ends */
} Totals;

typedef struct {
    History history;
    Memory memory;
    Totals totals[MOST_SPECIES];
    double depth;   /* how far the last slab left a function's domain, as diagnosis_depth gives it */
    double lost_at; /* the time from which the estimate has been as large as u, or 0 */
    bool finished;
} Accepted;

typedef struct {
    double initial[MOST_SPECIES]; /* the mass at t = 0 */
    Balance total[MOST_SPECIES];
    Balance trial[MOST_STAGES * MOST_SPECIES]; /* by stage and species */
    LIST(Balance) shares;                      /* if itemised: by slab, stage and species */
} Masses;

/* In solves of a cell. */
typedef struct {
    size_t spent, earned; /* the second is what its progress allows the pass */
    bool exhausted;       /* the pass has given up, and a looser one may do better */
    bool stuck;           /* no step was short enough. A looser pass that got through then stands */
} Budget;

/* Each part is named with the module that keeps it. */
typedef struct {
    const Plan *plan;
    Tolerances tolerances; /* pass.c */
    Mesh mesh;             /* pass.c */
    Step step;             /* step.c */
    Timeline timeline;     /* events.c */
    Motion motion;         /* attempt.c, as are the next three */
    Trial trial;
    LocalErrors errors;
    Uniqueness uniqueness;
    Rejections rejections; /* rejection.c */
    Accepted accepted;     /* accept.c */
    Masses masses;         /* balance.c */
    Budget budget;         /* work.c */
} Pass;

/* What each part of the scheme is given. */
Remeshing pass_remeshing(const Pass *pass);
SlabStart pass_slab_start(const Pass *pass);
Slab pass_slab(const Pass *pass);

/* If a new mesh has been `made` in the spare cells, makes those the current ones. It passes `made` on. */
bool pass_adopt(Pass *pass, bool made);

bool pass_remesh(Pass *pass, Remesher *make, Error *error);

/* Remeshes until no more cells are cut. */
bool pass_refine(Pass *pass, Remesher *make, Error *error);

/* Lets cells fall dormant or wake, with a margin of this many layers about them. */
bool pass_set_margin(Pass *pass, size_t margin, Error *error);

/* Cuts the cells whose error in the last trial is above the threshold. */
bool pass_cut(Pass *pass, double threshold, size_t failures, Error *error);

void pass_drop_markers(Pass *pass);

/* Whether a newborn fan has a jump. It then looks the same at any age. */
bool pass_opens_jump(const Pass *pass);

/* Where u has no past, the last trial becomes the next guess, and its marked vertices stay where it has moved
 * them. */
void pass_keep_guess(Pass *pass);

/* A fan reaches to where its tail is below the tolerance of the widest cells. */
void pass_set_scale(Pass *pass, size_t species, Scale scale);

static inline bool pass_is_steady(const Pass *pass) { return pass->plan->equation.problem->steady; }

static inline bool pass_is_out_of_work(const Pass *pass)
{
    return pass->budget.spent > pass->plan->work_limit && pass->budget.spent > pass->budget.earned;
}

void pass_free(Pass *pass);
