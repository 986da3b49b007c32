/* One of the user's functions, bound so that the solvers can sample it. */
#pragma once

#include "host/host.h"

/* Where the call from Lua that is under way keeps the model's list of descriptions. */
typedef struct {
    lua_State *L;
    int list;
} Caller;

/* What the bindings of one model share. */
typedef struct {
    double eps;
    const ProgramKernels *kernels;
    Caller caller;       /* with no L, nothing calls Lua and any thread may sample */
    lua_State *waiting;  /* the thread that waits for a study's rows */
    unsigned long epoch; /* counts the times that the user's code has run */
    unsigned samples;
} Context;

/* What a parameter receives, if it is not one of the inputs. */
enum { GETS_S = -1, GETS_T = -2, GETS_EPS = -3, GETS_NOTHING = -4 };

typedef struct Binding {
    Context *context;
    Function *function;
    int number;           /* of its description in the model's list */
    struct Binding *full; /* of the function's `full`, whose description is in this one's */
    bool is_full;
    const int *parameter; /* what each of the Lua function's receives */
    int parameters;
    bool takes[2];          /* by Axis: some parameter receives it */
    bool constant, watched; /* watched: its program rests on values that Lua code can change */
    double value;
    const Program *program; /* NULL for the interpreter */
    unsigned long epoch;    /* the context's, when the program was last known to be right */
} Binding;

/* Reads the description on top of the stack, whose memory the list at `holder` keeps alive. */
void binding_init(lua_State *L, Binding *binding, int holder);

/* Compiles the function again if the user's code has changed what it reads. Sampling does this too. */
bool binding_refresh(Binding *binding, Error *error);
