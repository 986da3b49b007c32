#include "host/state.h"

#include "host/host.h"

#include <lualib.h>
#include <stdlib.h>

static void *allocate(void *context, void *block, size_t old_size, size_t size)
{
    Budget *budget = context;
    size_t others = budget->used - (block ? old_size : 0);
    if (size == 0) {
        free(block);
        budget->used = others;
        return NULL;
    }
    void *moved = size <= budget->limit - others ? realloc(block, size) : NULL;
    if (moved)
        budget->used = others + size;
    return moved;
}

lua_State *state_create(Budget *budget) { return lua_newstate(allocate, budget); }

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
    lua_pushcfunction(L, luaopen_layerlab_core);
    lua_setfield(L, -2, "layerlab.core");
    for (int k = 0; embedded_modules[k].name; k++) {
        lua_pushinteger(L, k);
        lua_pushcclosure(L, load_embedded, 1);
        lua_setfield(L, -2, embedded_modules[k].name);
    }
    lua_pop(L, 1);
}
