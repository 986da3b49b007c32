/* embed NAME...: prints C source that holds Lua modules as bytecode. The program then runs wherever it is
 * copied, and does not spend its first milliseconds parsing. A name is a file of lua/, or a library on Lua's
 * path. A library that is not there is left for the program to look for when it runs. MODULE=FILE
 * makes a module that gives the text of any file. */
#include <lauxlib.h>
#include <lualib.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static int print_bytes(lua_State *L, const void *bytes, size_t size, void *context)
{
    (void)L, (void)context;
    for (size_t i = 0; i < size; i++)
        printf("%d,", ((const unsigned char *)bytes)[i]);
    return putchar('\n') == EOF;
}

static const char *module_name(lua_State *L, const char *path)
{
    path = luaL_gsub(L, luaL_gsub(L, path, "/init.lua", ""), ".lua", "");
    return luaL_gsub(L, path + sizeof "lua", "/", ".");
}

/* NULL if the library is missing. */
static const char *library_path(lua_State *L, const char *name)
{
    luaL_requiref(L, LUA_LOADLIBNAME, luaopen_package, false);
    lua_getfield(L, -1, "searchpath");
    lua_pushstring(L, name);
    lua_getfield(L, -3, "path");
    lua_call(L, 2, 1);
    return lua_tostring(L, -1);
}

/* Pushes a function that returns the file's text, or else a message. */
static int load_text(lua_State *L, const char *path)
{
    static const char READ[] =
        "return load(('return %q'):format(assert(io.open(..., 'rb')):read('a')), '=text')";
    luaL_openlibs(L);
    int status = luaL_loadstring(L, READ);
    if (status != LUA_OK)
        return status;
    lua_pushstring(L, path);
    return lua_pcall(L, 1, 1, 0);
}

/* Prints the code, and adds its entry to the list at the bottom of the stack. Our own modules keep their
 * debug information, by which they tell their own lines from the user's. */
static bool print_module(lua_State *L, const char *name, int number)
{
    const char *sign = strchr(name, '=');
    bool own = !sign && strchr(name, '/');
    const char *path = sign ? sign + 1 : own ? name : library_path(L, name);
    if (sign)
        name = lua_pushlstring(L, name, (size_t)(sign - name));
    if (!path)
        return true;
    lua_pushfstring(L, "%s{\"%s\", code%d, sizeof code%d},\n", lua_tostring(L, 1),
                    own ? module_name(L, name) : name, number, number);
    lua_replace(L, 1);
    printf("static const unsigned char code%d[] = {\n", number);
    return (sign ? load_text(L, path) : luaL_loadfile(L, path)) == LUA_OK &&
           lua_dump(L, print_bytes, NULL, !own) == 0 && puts("};") != EOF;
}

int main(int argc, char **argv)
{
    lua_State *L = luaL_newstate();
    if (!L)
        return 1;
    lua_pushliteral(L, "");
    puts("#include \"host/state.h\"");
    for (int k = 1; k < argc; k++) {
        if (!print_module(L, argv[k], k)) {
            (void)fprintf(stderr, "%s\n", lua_isstring(L, -1) ? lua_tostring(L, -1) : "cannot write");
            return 1;
        }
        lua_settop(L, 1);
    }
    printf("const EmbeddedModule embedded_modules[] = {\n%s{0}};\n", lua_tostring(L, 1));
    return fflush(stdout) != 0;
}
