/* The row at an end of the mesh. Unless the condition gives u, the row is the equation over the half cell
 * there, with u_s at the end taken from the condition. That is of second order, and keeps an M-matrix. */
#pragma once

#include "schemes/difference/operator.h"

typedef struct {
    bool given; /* the row is U = value */
    double value;
    /* Otherwise it is capacity U_t + own U + next U_next - load + inflow U - inflow_load = 0. The last two
     * terms are stiff where the cell is wide, so they are always taken at the new level. */
    double capacity, own, next, load, inflow, inflow_load;
    double gathers; /* the domain over the half cell, if the flow drives u against a given flux; else 0 */
} EndRow;

/* The data of an end that may depend on the solution. Two are taken at the middle of the end's cell. */
typedef enum {
    END_A,
    END_B,
    END_C,
    END_F,
    END_V,
    END_K,
    END_G,
    END_V_INSIDE,
    END_K_INSIDE,
    END_DATA
} EndDatum;

/* What the row is made from. */
typedef struct {
    Side side;
    double width, p, q;
    double next_speed; /* of the flow at the next node */
    double singular;   /* the part that is taken out of u */
    double datum[END_DATA];
    /* If a datum depends on the solution: its function, and its derivative in each slot, `stride` apart. */
    struct {
        const Function *full;
        const double *slopes;
        size_t stride;
    } source[END_DATA];
    double k[1 + MOST_INPUTS], g[1 + MOST_INPUTS];
} EndData;

/* `node` is 0 or N. */
bool end_sample(EndData *data, const Operator *op, const Differences *differences, size_t node, Known *known,
                Error *error);
EndRow end_row(const EndData *data, const Differences *differences);
