/* What Lua's standard library cannot ask of the operating system. */
#include "host/host.h"
#include "host/progress.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static int system_clock(lua_State *L)
{
    lua_pushnumber(L, clock_now());
    return 1;
}

/* The cores that this process may use: under a batch system, those of its job. */
static int system_cores(lua_State *L)
{
    long cores = sysconf(_SC_NPROCESSORS_ONLN);
#ifdef CPU_COUNT
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        cores = CPU_COUNT(&allowed);
#endif
    lua_pushinteger(L, cores > 0 ? cores : 1);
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

static bool write_and_close(int file, const char *text, size_t size, bool durable)
{
    if (file < 0)
        return false;
    ssize_t written = 0;
    for (; size > 0 && (written = write(file, text, size)) > 0; size -= (size_t)written)
        text += written;
    bool ok = size == 0 && (!durable || fsync(file) == 0);
    int cause = errno;
    if (close(file) != 0 && ok)
        return false;
    errno = cause;
    return ok;
}

/* Signals wait until the draft has replaced the file or is gone. `old` is NULL for a new file. */
static bool replace(const char *path, const char *draft, const struct stat *old, const char *text,
                    size_t size)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    int file = open(draft, O_WRONLY | O_CREAT | O_EXCL, 0666);
    bool ok = write_and_close(file, text, size, true) && (!old || chmod(draft, old->st_mode & 0777) == 0) &&
              rename(draft, path) == 0;
    int cause = errno;
    if (!ok && file >= 0)
        unlink(draft);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    errno = cause;
    return ok;
}

/* write_file(path, text): whole or not at all. A link is followed, and a device or pipe is written to. */
static int system_write_file(lua_State *L)
{
    size_t size;
    const char *path = luaL_checkstring(L, 1), *text = luaL_checklstring(L, 2, &size);
    char resolved[PATH_MAX];
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode))
        return luaL_fileresult(L, write_and_close(open(path, O_WRONLY), text, size, false), NULL);
    if (exists && (access(path, W_OK) != 0 || !(path = realpath(path, resolved))))
        return luaL_fileresult(L, false, NULL);
    const char *draft = lua_pushfstring(L, "%s.%d.part", path, (int)getpid());
    return luaL_fileresult(L, replace(path, draft, exists ? &old : NULL, text, size), NULL);
}

void system_register(lua_State *L)
{
    static const luaL_Reg functions[] = {{"clock", system_clock},
                                         {"cores", system_cores},
                                         {"is_terminal", system_is_terminal},
                                         {"isa", system_isa},
                                         {"same_file", system_same_file},
                                         {"write_file", system_write_file},
                                         {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
