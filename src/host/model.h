/* A problem at one eps, with its Lua functions bound so that the solvers can sample them. */
#pragma once

#include "host/binding.h"

/* What its pointers point to is kept alive in the model's list. */
typedef struct {
    Problem problem;
    Survey *survey; /* by species */
    Binding *binding;
    size_t bindings;
    SpeciesSet instant; /* the species that have no time derivative */
    Context context;
    bool usable;
} Model;

Model *model_check(lua_State *L, int index);

/* Lets the model at `index` call Lua; pushes one value. Returns the caller to put back afterwards. */
Caller model_enter(lua_State *L, int index);

/* Lua counts the species from 1, and C from 0. */
size_t species_check(lua_State *L, int index, const Model *model);
bool model_is_compiled(const Model *model);

/* Adds the function `model` to the table on top of the stack. */
void model_register(lua_State *L, const luaL_Reg *methods);
