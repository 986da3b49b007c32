/* The program's own Lua state: a cap on memory, and layerlab's modules built in. */
#pragma once

#include "host/pool.h"

#include <lua.h>

typedef struct {
    size_t used, limit; /* bytes */
    Pool pool;
} Budget;

/* The files of lua/ and the libraries, as src/build/embed.c writes them. A NULL name ends the list. */
typedef struct {
    const char *name;
    const unsigned char *code;
    size_t size;
} EmbeddedModule;

extern const EmbeddedModule embedded_modules[];

/* NULL without memory. The budget must outlive the state. */
lua_State *state_create(Budget *budget);
void state_close(lua_State *L, Budget *budget);

/* Opens the standard libraries and makes layerlab's modules ready for `require`. It may raise an error. */
void state_open_libraries(lua_State *L);
