/* Runs a Lua function in a copy of this process, or another program. Threads would not do for the first: they
 * cannot share a Lua state. */
#include "host/host.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

static const char WORKER[] = "layerlab.worker";

/* How long a wait may go without a look at Ctrl-C and the time limit. */
enum { PATIENCE_MILLISECONDS = 50 };

/* The status with which a shell says that there is no such program. One less says that it cannot be run. */
enum { NOT_FOUND = 127 };

typedef struct {
    pid_t process; /* 0 once it has ended */
    pid_t parent;
    int pipe;
    bool leads; /* a process group, which ends with it */
} Worker;

/* The copy leaves by _exit, so that it flushes and finalises nothing of its parent's. */
static void work(lua_State *L, int pipe)
{
    size_t size = 0;
    lua_settop(L, 1);
    const char *text = lua_pcall(L, 0, 1, 0) == LUA_OK ? lua_tolstring(L, -1, &size) : NULL;
    FILE *stream = text ? fdopen(pipe, "w") : NULL;
    _exit(!stream || fwrite(text, 1, size, stream) != size || fclose(stream) != 0);
}

/* Becomes the program. It has a group of its own, so that whatever it starts can be ended too. */
static void become(char *const *words, const char *messages, int pipe)
{
    int nothing = open("/dev/null", O_RDONLY), errors = open(messages, O_WRONLY);
    setpgid(0, 0);
    if (words[0] && dup2(pipe, STDOUT_FILENO) >= 0 && dup2(nothing, STDIN_FILENO) >= 0 &&
        dup2(errors, STDERR_FILENO) >= 0 && setenv("LC_ALL", "C", true) == 0)
        execvp(words[0], words);
    _exit(errno == ENOENT ? NOT_FOUND : NOT_FOUND - 1);
}

/* Forks. The copy gets the end of a pipe to write to, and dies with this process. That gets -1, and a worker
 * on the stack, which has no process if the system allows no more. */
static int split(lua_State *L, Worker **made)
{
    Worker *worker = *made = object_create(L, WORKER, sizeof *worker);
    int ends[2];
    if (pipe(ends) != 0)
        return -1;
    (void)fflush(NULL);
    pid_t process = fork();
    if (process == 0) {
#ifdef __linux__
        prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
        close(ends[0]);
        return ends[1];
    }
    close(ends[1]);
    if (process < 0)
        close(ends[0]);
    else
        *worker = (Worker){process, getpid(), ends[0], false};
    return -1;
}

/* spawn(function) gives a worker, or nothing if the system allows no more processes. */
static int worker_spawn(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TFUNCTION);
    Worker *worker;
    int pipe = split(L, &worker);
    if (pipe >= 0)
        work(L, pipe);
    return worker->process > 0;
}

/* launch(file for its messages, program, arguments...) likewise. Closing the worker ends the program. */
static int worker_launch(lua_State *L)
{
    int count = lua_gettop(L);
    const char *messages = luaL_checkstring(L, 1);
    char **words = (char **)lua_newuserdatauv(L, (size_t)count * sizeof *words, 0);
    luaL_checkstring(L, 2);
    for (int k = 2; k <= count + 1; k++)
        words[k - 2] = k <= count ? (char *)luaL_checkstring(L, k) : NULL;
    Worker *worker;
    int pipe = split(L, &worker);
    if (pipe >= 0)
        become(words, messages, pipe);
    worker->leads = true;
    return worker->process > 0;
}

/* Waits for the end of the process, and gives its status. */
static int reap(Worker *worker)
{
    int status = 1;
    close(worker->pipe);
    while (waitpid(worker->process, &status, 0) < 0 && errno == EINTR)
        continue;
    worker->process = 0;
    return status;
}

/* worker:read() gives what it has written in a moment, which may be nothing. So the caller's loop can be
 * interrupted. At the end it gives nil, "exit" or "signal", and the number of that. */
static int worker_read(lua_State *L)
{
    Worker *worker = luaL_checkudata(L, 1, WORKER);
    luaL_argcheck(L, worker->process > 0, 1, "the worker has ended");
    char text[1 << 16];
    bool ready = poll(&(struct pollfd){.fd = worker->pipe, .events = POLLIN}, 1, PATIENCE_MILLISECONDS) > 0;
    ssize_t size = ready ? read(worker->pipe, text, sizeof text) : 0;
    if (!ready || size > 0 || (size < 0 && errno == EINTR)) {
        lua_pushlstring(L, text, size > 0 ? (size_t)size : 0);
        return 1;
    }
    int status = reap(worker);
    lua_pushnil(L);
    lua_pushstring(L, WIFSIGNALED(status) ? "signal" : "exit");
    lua_pushinteger(L, WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status));
    return 3;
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
    return reap(worker) == 0;
}

static int worker_finalise(lua_State *L)
{
    Worker *worker = luaL_checkudata(L, 1, WORKER);
    if (worker->process > 0 && worker->parent == getpid()) {
        if (worker->leads)
            kill(-worker->process, SIGKILL);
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
    static const luaL_Reg methods[] = {{"result", worker_result}, {"read", worker_read}, {NULL, NULL}};
    class_create(L, WORKER, methods, worker_finalise);
    luaL_getmetatable(L, WORKER);
    set_function(L, "__close", worker_finalise);
    lua_pop(L, 1);
    set_function(L, "launch", worker_launch);
    set_function(L, "spawn", worker_spawn);
    set_function(L, "first_done", worker_first_done);
}
