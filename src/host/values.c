#include "host/host.h"

#include <string.h>

void class_create(lua_State *L, const char *name, const luaL_Reg *methods, lua_CFunction finalise)
{
    luaL_newmetatable(L, name);
    if (methods) {
        lua_newtable(L);
        luaL_setfuncs(L, methods, 0);
        lua_setfield(L, -2, "__index");
    }
    if (finalise)
        set_function(L, "__gc", finalise);
    set_flag(L, "__metatable", false);
    lua_pop(L, 1);
}

void *object_create(lua_State *L, const char *name, size_t size)
{
    void *object = memset(lua_newuserdatauv(L, size, 1), 0, size);
    luaL_setmetatable(L, name);
    return object;
}

int raise_error(lua_State *L, const Error *error)
{
    lua_pushstring(L, error->message);
    return lua_error(L);
}

double field_number(lua_State *L, int table, const char *key, double absent)
{
    double value = lua_getfield(L, table, key) == LUA_TNUMBER ? lua_tonumber(L, -1) : absent;
    lua_pop(L, 1);
    return value;
}

bool field_flag(lua_State *L, int table, const char *key)
{
    lua_getfield(L, table, key);
    bool value = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return value;
}

void set_number(lua_State *L, const char *key, double value)
{
    lua_pushnumber(L, value);
    lua_setfield(L, -2, key);
}

void set_count(lua_State *L, const char *key, size_t value)
{
    lua_pushinteger(L, (lua_Integer)value);
    lua_setfield(L, -2, key);
}

void set_flag(lua_State *L, const char *key, bool value)
{
    lua_pushboolean(L, value);
    lua_setfield(L, -2, key);
}

void set_function(lua_State *L, const char *key, lua_CFunction value)
{
    lua_pushcfunction(L, value);
    lua_setfield(L, -2, key);
}

double *numbers_read(lua_State *L, int index, double *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, index, (lua_Integer)i + 1);
        numbers[i] = lua_tonumber(L, -1);
        lua_pop(L, 1);
    }
    return numbers;
}

double *numbers_from_list(lua_State *L, int index, size_t *count)
{
    index = lua_absindex(L, index);
    luaL_checktype(L, index, LUA_TTABLE);
    *count = lua_rawlen(L, index);
    return numbers_read(L, index, lua_newuserdatauv(L, *count * sizeof(double), 0), *count);
}

void push_numbers(lua_State *L, const double *numbers, size_t count, bool reversed)
{
    lua_createtable(L, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
        lua_pushnumber(L, numbers[reversed ? count - 1 - i : i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

void keep_in(lua_State *L, int holder) { lua_rawseti(L, holder, (lua_Integer)lua_rawlen(L, holder) + 1); }

void *kept_memory(lua_State *L, int holder, size_t bytes)
{
    void *memory = memset(lua_newuserdatauv(L, bytes, 0), 0, bytes);
    keep_in(L, holder);
    return memory;
}
