/* The survey of one boundary condition: its kind, its switches, and whether it is well posed. */
#pragma once

#include "schemes/survey.h"

/* `phi` is the limit of phi at that end. */
bool boundary_survey(EndSurvey *end, const Problem *problem, Side side, double phi, Error *error);
