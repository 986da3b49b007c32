/* The course of a quantity in time, step by step. It is cut wherever a vertex passes its place, so no front
 * is too thin for it, and it is in the root of the time since a fan opened, so a flux may start infinite. */
#pragma once

#include "quantities/pointwise.h"

typedef enum {
    COURSE_PASSED,  /* the integral of A times the flux at s */
    COURSE_MOMENTS, /* those of u at s, times t to a power */
    COURSE_MASS,    /* the values of the mass */
} CourseKind;

/* It starts zeroed, but for the first four members and the series' centre. It ends with `course_free`. */
typedef struct {
    CourseKind kind;
    size_t species;
    double s;
    int power;
    Series series;
    Numbers doses; /* the time of each amount that was put in at s, and the part of it that has then passed */
} Course;

/* Sets increasing times, from the start of the moment's step to its end, between which u is smooth at s. */
bool course_cuts(const Solver *solver, const Moment *step, double s, double *origin, Numbers *times,
                 Error *error);

/* Takes in the next step. The solution must not be superposed. */
bool course_extend(Course *course, const Reader *reader, const Level *before, const Level *after,
                   Error *error);

/* The integral up to t, or the mass then. Its error goes to `misfit`, unless that is NULL. */
double course_at(const Course *course, double t, double *misfit);

void course_free(Course *course);
