#include "host/heap.h"
#include "host/host.h"
#include "host/state.h"

#include <stdio.h>
#include <stdlib.h>

/* docs/reference/limits.md states this. */
static const size_t LUA_MEMORY = (size_t)2 << 30;

enum { UNDECIDED = -1 };

/* Lua's print flushes, and does not say when that fails. */
static int checked(int status)
{
    if (status != 0 || !ferror(stdout))
        return status;
    (void)fputs("layerlab: cannot write to standard output\n", stderr);
    return 1;
}

/* Closing a state calls the finalisers, the oldest last, and then frees every object, which takes a tenth of
 * a short run. This is the oldest finaliser. It ends the process, unless os.exit is about to, or a sanitizer
 * is to look for leaks. */
static int leave(lua_State *L)
{
    const int *status = lua_touserdata(L, lua_upvalueindex(1));
#ifndef SANITIZED
    if (*status != UNDECIDED)
        exit(checked(*status));
#endif
    (void)status;
    return 0;
}

/* Gives require("layerlab.cli")(arguments). The second argument points to the exit status. */
static int protected_main(lua_State *L)
{
    char **arguments = lua_touserdata(L, 1);
    lua_newtable(L);
    lua_pushvalue(L, 2);
    lua_pushcclosure(L, leave, 1);
    lua_setfield(L, -2, "__gc");
    lua_pushvalue(L, -1);
    lua_setmetatable(L, -2);
    lua_setfield(L, LUA_REGISTRYINDEX, "layerlab.leave");
    state_open_libraries(L);
    lua_getglobal(L, "require");
    lua_pushliteral(L, "layerlab.cli");
    lua_call(L, 1, 1);
    lua_newtable(L);
    for (int k = 1; arguments[0] && arguments[k]; k++) {
        lua_pushstring(L, arguments[k]);
        lua_rawseti(L, -2, k);
    }
    lua_call(L, 1, 1);
    return 1;
}

int main(int argc, char **argv)
{
    (void)argc;
    heap_prepare();
    Budget budget = {.limit = LUA_MEMORY};
    lua_State *L = state_create(&budget);
    if (!L) {
        (void)fputs("layerlab: not enough memory\n", stderr);
        return 1;
    }
    interrupt_install(L);
    int status = UNDECIDED;
    lua_pushcfunction(L, protected_main);
    lua_pushlightuserdata(L, argv);
    lua_pushlightuserdata(L, &status);
    bool ok = lua_pcall(L, 2, 1, 0) == LUA_OK;
    status = ok ? (int)lua_tointeger(L, -1) : 1;
    if (!ok)
        (void)fprintf(stderr, "layerlab: %s\n",
                      lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "unknown error");
    state_close(L, &budget);
    return checked(status);
}
