#include "host/host.h"
#include "host/state.h"

#include <stdio.h>

/* docs/limits.md states this. */
static const size_t LUA_MEMORY = (size_t)2 << 30;

/* Gives require("layerlab.cli")(arguments). */
static int protected_main(lua_State *L)
{
    char **arguments = lua_touserdata(L, 1);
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
    Budget budget = {.limit = LUA_MEMORY};
    lua_State *L = state_create(&budget);
    if (!L) {
        (void)fputs("layerlab: not enough memory\n", stderr);
        return 1;
    }
    interrupt_install(L);
    lua_pushcfunction(L, protected_main);
    lua_pushlightuserdata(L, argv);
    int status = 1;
    if (lua_pcall(L, 1, 1, 0) == LUA_OK)
        status = (int)lua_tointeger(L, -1);
    else
        (void)fprintf(stderr, "layerlab: %s\n",
                      lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "unknown error");
    state_close(L, &budget);
    /* Lua's print flushes, and does not say when that fails. */
    if (status == 0 && ferror(stdout)) {
        (void)fputs("layerlab: cannot write to standard output\n", stderr);
        return 1;
    }
    return status;
}
