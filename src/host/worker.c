/* Runs a Lua function in a copy of this process. Threads would not do: they cannot share a Lua state. */
#include "host/host.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

static const char WORKER[] = "layerlab.worker";

/* How long a wait may go without a look at Ctrl-C and the time limit. */
enum { PATIENCE_MILLISECONDS = 50 };

typedef struct {
    pid_t process; /* 0 once it has ended */
    pid_t parent;
    int pipe;
} Worker;

/* The copy leaves by _exit, so that it flushes and finalises nothing of its parent's. */
static void work(lua_State *L, int pipe)
{
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
    size_t size = 0;
    lua_settop(L, 1);
    const char *text = lua_pcall(L, 0, 1, 0) == LUA_OK ? lua_tolstring(L, -1, &size) : NULL;
    FILE *stream = text ? fdopen(pipe, "w") : NULL;
    _exit(!stream || fwrite(text, 1, size, stream) != size || fclose(stream) != 0);
}

/* spawn(function) gives a worker, or nothing if the system allows no more processes. */
static int worker_spawn(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TFUNCTION);
    Worker *worker = object_create(L, WORKER, sizeof *worker);
    int ends[2];
    if (pipe(ends) != 0)
        return 0;
    (void)fflush(NULL);
    pid_t process = fork();
    if (process == 0) {
        close(ends[0]);
        work(L, ends[1]);
    }
    close(ends[1]);
    if (process < 0) {
        close(ends[0]);
        return 0;
    }
    *worker = (Worker){process, getpid(), ends[0]};
    return 1;
}

/* Waits for the end of the process, and tells whether it succeeded. */
static bool reap(Worker *worker)
{
    int status = 1;
    close(worker->pipe);
    while (waitpid(worker->process, &status, 0) < 0 && errno == EINTR)
        continue;
    worker->process = 0;
    return status == 0;
}

/* worker:result() gives the string that the function returned, or nothing if it failed. */
static int worker_result(lua_State *L)
{
    Worker *worker = luaL_checkudata(L, 1, WORKER);
    luaL_argcheck(L, worker->process > 0, 1, "the worker has ended");
    luaL_Buffer text;
    luaL_buffinit(L, &text);
    ssize_t size;
    while ((size = read(worker->pipe, luaL_prepbuffsize(&text, BUFSIZ), BUFSIZ)) != 0) {
        if (size < 0 && errno != EINTR)
            return 0;
        luaL_addsize(&text, size < 0 ? 0 : (size_t)size);
    }
    luaL_pushresult(&text);
    return reap(worker);
}

static int worker_finalise(lua_State *L)
{
    Worker *worker = luaL_checkudata(L, 1, WORKER);
    if (worker->process > 0 && worker->parent == getpid()) {
        kill(worker->process, SIGKILL);
        reap(worker);
    }
    return 0;
}

/* first_done(list of workers) waits until one has its result, and gives its place in the list. */
static int worker_first_done(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    size_t count = lua_rawlen(L, 1);
    struct pollfd *pipes = lua_newuserdatauv(L, count * sizeof *pipes, 0);
    for (size_t k = 0; k < count; k++) {
        lua_rawgeti(L, 1, (lua_Integer)k + 1);
        const Worker *worker = luaL_checkudata(L, -1, WORKER);
        pipes[k] = (struct pollfd){.fd = worker->pipe, .events = POLLIN};
        lua_pop(L, 1);
    }
    Error error;
    while (interrupt_check(&error)) {
        int ready = poll(pipes, (nfds_t)count, PATIENCE_MILLISECONDS);
        for (size_t k = 0; ready > 0 && k < count; k++)
            if (pipes[k].revents) {
                lua_pushinteger(L, (lua_Integer)k + 1);
                return 1;
            }
    }
    return raise_error(L, &error);
}

void worker_register(lua_State *L)
{
    static const luaL_Reg methods[] = {{"result", worker_result}, {NULL, NULL}};
    class_create(L, WORKER, methods, worker_finalise);
    set_function(L, "spawn", worker_spawn);
    set_function(L, "first_done", worker_first_done);
}
