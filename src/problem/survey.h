/* What can be learnt about a problem before solving it. It decides which schemes apply. */
#pragma once

#include "problem/boundary.h"
#include "problem/path.h"
#include "problem/problem.h"

/* Of one species. */
typedef struct {
    Features phi;
    EndSurvey end[2];
    double a_low, a_high;
    int direction; /* the sign of a if it keeps away from 0, else 0 */
    size_t jumps;  /* of phi */
    Break front;   /* with one jump */
} Survey;

/* `survey` starts zeroed. An ill-posed problem is an error. */
bool survey_take(Survey *survey, const Problem *problem, const Species *species, Error *error);

/* Surveys the boundary conditions again, after a hook has changed them. */
bool survey_ends(Survey *survey, const Problem *problem, const Species *species, Error *error);

/* Fails for a value that the equation does not allow: a capacity or an area that is not above 0, or a
 * negative k. `term` is TERMS for the area. */
bool survey_check_sign(const Function *function, Term term, double value, double s, double t, Error *error);
void survey_free(Survey *survey);

/* The path of the survey's front, not yet integrated. */
Path survey_path(const Survey *survey, const Problem *problem);

/* How far the front gets. Only the difference schemes need to know, so it is no part of the survey. */
typedef struct {
    double delta;   /* the fraction of the way to the outflow that the front has left at T */
    double arrival; /* when it gets there, or infinity */
} Passage;

/* From the front's path, once that is integrated. */
Passage survey_passage(const Survey *survey, const Path *path);

/* Integrates the path for that. Without one species, one jump and a direction, nothing arrives. */
bool survey_follow_front(const Survey *survey, const Problem *problem, Passage *passage, Error *error);

typedef struct {
    double at[2]; /* by Axis */
    double value;
} Least;

/* The least value of sign * function over the whole domain. */
bool survey_minimum(const Problem *problem, const Function *function, double sign, Least *least,
                    Error *error);
