/* The functions that Lua's math library lacks. */
#include "host/host.h"
#include "numerics/singular.h"

#include <lualib.h>

#define UNARY(name)                                                                                          \
    static int call_##name(lua_State *L)                                                                     \
    {                                                                                                        \
        lua_pushnumber(L, name(luaL_checknumber(L, 1)));                                                     \
        return 1;                                                                                            \
    }
#define ENTRY(name) {#name, call_##name},
#define FUNCTIONS(X) X(expm1) X(sinh) X(cosh) X(tanh) X(erf) X(erfc) X(erfcx)

FUNCTIONS(UNARY)

/* psi(k, gap, spread) */
static int call_psi(lua_State *L)
{
    lua_Integer k = luaL_checkinteger(L, 1);
    luaL_argcheck(L, k >= 0 && k <= 4, 1, "the order is 0, 1, 2, 3 or 4");
    lua_pushnumber(L, psi((int)k, luaL_checknumber(L, 2), luaL_checknumber(L, 3)));
    return 1;
}

void maths_register(lua_State *L)
{
    static const luaL_Reg functions[] = {FUNCTIONS(ENTRY){NULL, NULL}};
    /* new_math() gives a math library whose random numbers have a state of their own. */
    set_function(L, "new_math", luaopen_math);
    set_function(L, "psi", call_psi);
    luaL_newlib(L, functions);
    lua_setfield(L, -2, "maths");
}
