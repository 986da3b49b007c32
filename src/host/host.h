/* The module layerlab.core: the only C that knows the Lua API. */
#pragma once

#include "expr/program.h"
#include "schemes/scheme.h"

#include <lauxlib.h>
#include <lua.h>

__attribute__((visibility("default"))) int luaopen_layerlab_core(lua_State *L);

/* Each adds its functions to the table on top of the stack. */
void maths_register(lua_State *L);
void program_register(lua_State *L);
void survey_register(lua_State *L);
void run_register(lua_State *L);
void quantities_register(lua_State *L);
void study_register(lua_State *L);
void minpack_register(lua_State *L);
void worker_register(lua_State *L);
void attendant_register(lua_State *L);
void server_register(lua_State *L);
void system_register(lua_State *L);
void interrupt_register(lua_State *L);

/* values.c: moving values between Lua and C. */
void class_create(lua_State *L, const char *name, const luaL_Reg *methods, lua_CFunction finalise);
/* Pushes a zeroed userdata with one user value. It has its finaliser before it owns anything. */
void *object_create(lua_State *L, const char *name, size_t size);
/* Raises the message as it is, with no position added. */
int raise_error(lua_State *L, const Error *error);
double field_number(lua_State *L, int table, const char *key, double absent);
bool field_flag(lua_State *L, int table, const char *key);
void set_number(lua_State *L, const char *key, double value);
void set_count(lua_State *L, const char *key, size_t value);
void set_flag(lua_State *L, const char *key, bool value);
void set_function(lua_State *L, const char *key, lua_CFunction value);
/* Fills `numbers` from the list at `index`, and returns them. */
double *numbers_read(lua_State *L, int index, double *numbers, size_t count);
/* Pushes a userdata that holds the numbers of the list at `index`. */
double *numbers_from_list(lua_State *L, int index, size_t *count);
void push_numbers(lua_State *L, const double *numbers, size_t count, bool reversed);
/* Pops a value into the list at `holder`, to keep it alive. */
void keep_in(lua_State *L, int holder);
/* Zeroed memory that lives as long as that list. */
void *kept_memory(lua_State *L, int holder, size_t bytes);

/* program.c */
const Program *program_check(lua_State *L, int index);

/* run.c. What the settings point to is kept alive in the list at `holder`. */
Settings settings_read(lua_State *L, int table, int holder);
const Scheme *scheme_read(lua_State *L, int table);

/* interrupt.c: Ctrl-C, SIGTERM and the time limit. After either signal, the process ends by it on exit. */
void interrupt_install(lua_State *L);
/* Fails once the run should stop. Safe on any thread. */
bool interrupt_check(Error *error);
