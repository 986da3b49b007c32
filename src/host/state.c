#include "host/state.h"

#include "host/host.h"

#include <lualib.h>

/* A short run allocates less than this, and nearly all of it stays in use, so to collect would be in vain. */
enum { UNCOLLECTED_KILOBYTES = 3072 };

static void *allocate(void *context, void *block, size_t old_size, size_t size)
{
    Budget *budget = context;
    size_t others = budget->used - (block ? old_size : 0);
    if (size > budget->limit - others)
        return NULL;
    void *moved = pool_resize(&budget->pool, block, old_size, size);
    if (moved || size == 0)
        budget->used = others + size;
    return moved;
}

lua_State *state_create(Budget *budget)
{
    pool_create(&budget->pool);
    lua_State *L = lua_newstate(allocate, budget);
    /* A step adds its size to the collector's debt, so a negative one puts off the first cycle. */
    if (L)
        lua_gc(L, LUA_GCSTEP, -UNCOLLECTED_KILOBYTES);
    else
        pool_free(&budget->pool);
    return L;
}

void state_close(lua_State *L, Budget *budget)
{
    lua_close(L);
    pool_free(&budget->pool);
}

static int load_embedded(lua_State *L)
{
    const EmbeddedModule *module = &embedded_modules[lua_tointeger(L, lua_upvalueindex(1))];
    if (luaL_loadbufferx(L, (const char *)module->code, module->size, module->name, "b") != LUA_OK)
        return lua_error(L);
    lua_call(L, 0, 1);
    return 1;
}

void state_open_libraries(lua_State *L)
{
    luaL_openlibs(L);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    set_function(L, "layerlab.core", luaopen_layerlab_core);
    for (int k = 0; embedded_modules[k].name; k++) {
        lua_pushinteger(L, k);
        lua_pushcclosure(L, load_embedded, 1);
        lua_setfield(L, -2, embedded_modules[k].name);
    }
    lua_pop(L, 1);
}
