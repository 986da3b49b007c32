/* What Lua's standard library cannot ask of the operating system. */
#include "host/host.h"
#include "host/output.h"
#include "host/quota.h"

#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* clock() is in seconds, and never goes back. */
static int system_clock(lua_State *L)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    lua_pushnumber(L, (double)now.tv_sec + 1e-9 * (double)now.tv_nsec);
    return 1;
}

/* cpu_quota(root or nil) is in cores. `root` is a folder that stands for /. */
static int system_cpu_quota(lua_State *L)
{
    lua_pushnumber(L, quota_cores(luaL_optstring(L, 1, "")));
    return 1;
}

/* cores(root or nil): the cores that this process may use. Under a batch system they are those of its job,
 * and in a container no more than its quota, rounded up. */
static int system_cores(lua_State *L)
{
    long cores = sysconf(_SC_NPROCESSORS_ONLN);
#ifdef CPU_COUNT
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        cores = CPU_COUNT(&allowed);
#endif
    double quota = ceil(quota_cores(luaL_optstring(L, 1, "")));
    lua_pushinteger(L, cores > 0 ? (lua_Integer)smaller((double)cores, quota) : 1);
    return 1;
}

static int system_is_terminal(lua_State *L)
{
    lua_pushboolean(L, isatty((int)luaL_checkinteger(L, 1)));
    return 1;
}

static int system_isa(lua_State *L)
{
    lua_pushstring(L, isa_name(isa_choose()));
    return 1;
}

/* same_file(path, path) */
static int system_same_file(lua_State *L)
{
    struct stat first, second;
    lua_pushboolean(L, stat(luaL_checkstring(L, 1), &first) == 0 &&
                           stat(luaL_checkstring(L, 2), &second) == 0 && first.st_dev == second.st_dev &&
                           first.st_ino == second.st_ino);
    return 1;
}

/* file_stamp(path) is a string that changes whenever the file does. It is empty if there is no such file. */
static int system_file_stamp(lua_State *L)
{
    struct stat file;
    if (stat(luaL_checkstring(L, 1), &file) != 0) {
        lua_pushliteral(L, "");
        return 1;
    }
#ifdef __APPLE__
    struct timespec changed = file.st_ctimespec;
#else
    struct timespec changed = file.st_ctim;
#endif
    lua_pushfstring(L, "%I %I %I %I", (lua_Integer)file.st_ino, (lua_Integer)file.st_size,
                    (lua_Integer)changed.tv_sec, (lua_Integer)changed.tv_nsec);
    return 1;
}

/* program_path() gives the running program's file, or nothing if the system does not say. */
static int system_program_path(lua_State *L)
{
    char path[PATH_MAX];
    if (!realpath("/proc/self/exe", path))
        return 0;
    lua_pushstring(L, path);
    return 1;
}

/* write_file(path, text) */
static int system_write_file(lua_State *L)
{
    size_t size;
    const char *path = luaL_checkstring(L, 1), *text = luaL_checklstring(L, 2, &size);
    return luaL_fileresult(L, output_write(path, text, size), NULL);
}

/* crc32(text) is the checksum of a zip file. */
static int system_crc32(lua_State *L)
{
    size_t size;
    const unsigned char *text = (const unsigned char *)luaL_checklstring(L, 1, &size);
    uint32_t table[256], sum = UINT32_MAX;
    for (uint32_t byte = 0; byte < 256; byte++) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; bit++)
            table[byte] = table[byte] >> 1 ^ (table[byte] & 1 ? 0xEDB88320 : 0);
    }
    for (size_t i = 0; i < size; i++)
        sum = sum >> 8 ^ table[(sum ^ text[i]) & 0xFF];
    lua_pushinteger(L, ~sum);
    return 1;
}

static int temporary_remove(lua_State *L)
{
    if (lua_getfield(L, 1, "path") == LUA_TSTRING)
        unlink(lua_tostring(L, -1));
    return 0;
}

/* temporary(folder) gives { path } of a new private file, which is removed when the table is closed. That is
 * done in C, because no Lua code runs to its end after Ctrl-C. */
static int system_temporary(lua_State *L)
{
    static const luaL_Reg methods[] = {{"__close", temporary_remove}, {NULL, NULL}};
    char path[PATH_MAX];
    bool fits = snprintf(path, sizeof path, "%s/layerlab-XXXXXX", luaL_checkstring(L, 1)) < PATH_MAX;
    errno = ENAMETOOLONG;
    int file = fits ? mkstemp(path) : -1;
    if (file < 0)
        return luaL_fileresult(L, false, NULL);
    close(file);
    lua_newtable(L);
    lua_pushstring(L, path);
    lua_setfield(L, -2, "path");
    luaL_newlib(L, methods);
    lua_setmetatable(L, -2);
    return 1;
}

void system_register(lua_State *L)
{
    set_function(L, "clock", system_clock);
    set_function(L, "cores", system_cores);
    set_function(L, "cpu_quota", system_cpu_quota);
    set_function(L, "crc32", system_crc32);
    set_function(L, "file_stamp", system_file_stamp);
    set_function(L, "is_terminal", system_is_terminal);
    set_function(L, "isa", system_isa);
    set_function(L, "program_path", system_program_path);
    set_function(L, "same_file", system_same_file);
    set_function(L, "temporary", system_temporary);
    set_function(L, "write_file", system_write_file);
}
