/* The eigenvalues and eigenvectors of the matrix that gives d/dtheta at the stages, for a function that
 * starts at 0. In their terms, the stages of an equation that does not change in time are independent. */
#pragma once

#include "numerics/lanes.h"
#include "numerics/quad.h"
#include "numerics/rule.h"

/* One eigenvalue of each conjugate pair is enough, so there are at most QUAD modes. Spare ones have a
 * harmless eigenvalue, and are given nothing. */
typedef struct {
    Quad eigenvalue;
    Quad from_stage[LANE_COUNT];        /* what the value at each stage gives to the modes */
    Lanes from_re[QUAD], from_im[QUAD]; /* and what each mode gives to the stages */
} Modes;

/* `time` is a rule made by rule_radau. */
void modes_find(Modes *modes, const Rule *time);
