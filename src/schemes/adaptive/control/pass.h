/* The state of one march from t = 0 to T at a fixed local tolerance. Only this folder holds all the parts. */
#pragma once

#include "schemes/adaptive/control/schedule.h"
#include "schemes/adaptive/estimate/global_error.h"
#include "schemes/adaptive/estimate/uniqueness.h"
#include "schemes/adaptive/history/history.h"
#include "schemes/adaptive/motion/motion.h"
#include "schemes/adaptive/remesh/remeshing.h"
#include "schemes/adaptive/slab/continuation.h"

/* What all passes over one problem share. */
typedef struct {
    Method method;
    Equation equation;
    Events events;
    double tol;
    size_t work_limit; /* solves of a cell that a pass may take even without progress */
    bool itemised;     /* the mass balance is kept stage by stage too */
} Plan;

/* The step, in the span's root, and what predicts the next. */
typedef struct {
    double size, last_size, last_error;
    bool exact; /* the slab must end just there */
} Step;

/* Cells fall dormant only if there are this many layers, and the margin about them is never less than the
 * second. */
enum { MANY_LAYERS = 24, LEAST_MARGIN = 3 };

/* What is known so far of one species. */
typedef struct {
    GlobalError estimate;
    double largest, mean; /* the largest abs(u), and the largest mean of it over the domain */
} Totals;

typedef struct {
    const Plan *plan;
    Tolerances tolerances;

    Cells cells, spare_cells;
    Fans fans, spare_fans;
    Fronts fronts;
    size_t event;      /* the latest */
    Openings deferred; /* what it would have opened, while the slab after it is tried without */
    struct {
        size_t left, length;
    } pause; /* counts of events, at which that is not tried */
    Span span;
    Step step;
    size_t margin;       /* of layers about each dormant cell; 0 if there are to be none */
    double opening_step; /* what the first step after the last restart should have been; 0 before that */
    double dosed_until;  /* the amounts up to this time have been put in */
    bool altered;        /* the cells no longer hold phi alone: they have an amount, or a steady guess */
    bool guessed;        /* see Remeshing */
    double depth;        /* of the last slab's excursion, in what the errors explain */
    double lost_at;      /* the time from which the estimate has been as large as u, or 0 */
    bool revised;        /* the plan has changed since the last slab */
    double end_value[MOST_SPECIES][2]; /* u at the ends, as the last slab left it */

    /* Of the slab being tried: */
    Motion motion;
    Trial trial;
    LocalErrors errors;
    Uniqueness uniqueness;
    Continuation continuation;

    History history;
    Totals totals[MOST_SPECIES];
    double initial[MOST_SPECIES]; /* the integral of c u A at t = 0 */
    Balance balance[MOST_SPECIES];
    LIST(Balance) shares; /* if itemised: by slab, stage and species */
    size_t rejected, work;
    size_t earned; /* the work that its progress allows it */
    bool finished, exhausted;
} Pass;

/* What each part is given. */
Remeshing pass_remeshing(const Pass *pass);
SlabStart pass_slab_start(const Pass *pass);
Slab pass_slab(const Pass *pass);
Task pass_task(Pass *pass);

/* Makes the spare cells, into which a part has put a new mesh, the current ones. */
void pass_adopt_cells(Pass *pass);

bool pass_remesh(Pass *pass, Remesher *make, Error *error);

/* Remeshes until no more cells are cut. */
bool pass_refine(Pass *pass, Remesher *make, Error *error);

/* Lets cells fall dormant or wake, as the margin has it. */
bool pass_update_dormancy(Pass *pass, Error *error);

/* Cuts the cells whose error in the last trial is above the threshold. */
bool pass_cut(Pass *pass, double threshold, int failures, Error *error);

/* A fan reaches to where its tail is below the tolerance of the widest cells. */
void pass_set_scale(Pass *pass, size_t species, Scale scale);

static inline bool pass_is_out_of_work(const Pass *pass)
{
    return pass->work > pass->plan->work_limit && pass->work > pass->earned;
}

bool pass_can_shorten(const Pass *pass);

void pass_free(Pass *pass);
