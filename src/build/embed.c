/* embed FILE...: prints C source that holds the given files of lua/ as bytecode. The program then runs
 * wherever it is copied, and does not spend its first milliseconds parsing. */
#include <lauxlib.h>
#include <stdio.h>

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

int main(int argc, char **argv)
{
    lua_State *L = luaL_newstate();
    puts("#include \"host/state.h\"");
    for (int k = 1; L && k < argc; k++) {
        printf("static const unsigned char code%d[] = {\n", k);
        if (luaL_loadfile(L, argv[k]) != LUA_OK || lua_dump(L, print_bytes, NULL, 0) != 0) {
            (void)fprintf(stderr, "%s\n", lua_isstring(L, -1) ? lua_tostring(L, -1) : "cannot write");
            return 1;
        }
        puts("};");
        lua_settop(L, 0);
    }
    puts("const EmbeddedModule embedded_modules[] = {");
    for (int k = 1; L && k < argc; k++) {
        printf("{\"%s\", code%d, sizeof code%d},\n", module_name(L, argv[k]), k, k);
        lua_settop(L, 0);
    }
    puts("{0}};");
    return !L || fflush(stdout) != 0;
}
