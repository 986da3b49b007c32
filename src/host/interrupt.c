/* Ctrl-C, SIGTERM and the time limit. A signal sets a flag for the solvers and a hook for Lua code. Code that
 * sees neither (a coroutine, a long library call) gets a moment's grace, and then the process ends. */
#include "host/host.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

enum { GRACE_SECONDS = 1 };

/* Signal handlers have no context, so this is the program's one piece of global state. */
static struct {
    lua_State *L;
    atomic_int signal; /* what stops the watched function */
    atomic_int fatal;  /* SIGINT or SIGTERM, once the process is to end by it */
    atomic_bool armed;
} watch;

static const char *reason(int signal)
{
    return signal == SIGINT ? "interrupted" : signal == SIGTERM ? "terminated" : "the time limit was reached";
}

static void stop_lua(lua_State *L, lua_Debug *where)
{
    (void)where;
    lua_pushstring(L, reason(watch.signal));
    lua_error(L);
}

/* A shell leaves a loop only if its child died of the signal: an exit status of 130 is not enough. */
static void die_of(int fatal)
{
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, fatal);
    (void)signal(fatal, SIG_DFL);
    pthread_sigmask(SIG_UNBLOCK, &only, NULL);
    (void)raise(fatal);
    /* The first process of a container cannot die of its own signal. */
    _exit(128 + fatal);
}

static void end_now(void)
{
    const char *parts[] = {"layerlab: ", reason(watch.fatal), "\n"};
    for (size_t k = 0; k < 3; k++)
        if (write(STDERR_FILENO, parts[k], strlen(parts[k])) < 0)
            break;
    if (watch.fatal)
        die_of(watch.fatal);
    _exit(1);
}

static void on_signal(int received)
{
    bool stopping = watch.signal || watch.fatal;
    if (received != SIGALRM && !watch.fatal) {
        watch.fatal = received;
        /* Ctrl-C ends the reader of a pipe too, and the last output must not change how this process ends. */
        (void)signal(SIGPIPE, SIG_IGN);
    }
    if (watch.armed && !stopping) {
        watch.signal = received;
        lua_sethook(watch.L, stop_lua, LUA_MASKCOUNT, 1);
        alarm(GRACE_SECONDS);
    } else if (received == SIGALRM || !stopping) {
        end_now();
    } else if (!watch.armed) {
        /* A wrapper such as timeout(1) may send the signal twice, so the last output gets its grace too. */
        alarm(GRACE_SECONDS);
    }
}

static void end_at_exit(void)
{
    if (watch.fatal) {
        (void)fflush(NULL);
        die_of(watch.fatal);
    }
}

void interrupt_install(lua_State *L)
{
    watch.L = L;
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART}, inherited;
    sigfillset(&action.sa_mask);
    sigaction(SIGALRM, &action, NULL);
    /* A signal that the parent ignores stays ignored, as Ctrl-C is for a script's background job. */
    const int stops[] = {SIGINT, SIGTERM};
    for (size_t k = 0; k < 2; k++)
        if (sigaction(stops[k], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN)
            sigaction(stops[k], &action, NULL);
    (void)atexit(end_at_exit);
    /* A closed pipe ends the run quietly, and a file past its size limit is an ordinary write error. */
    (void)signal(SIGPIPE, SIG_DFL);
    (void)signal(SIGXFSZ, SIG_IGN);
}

bool interrupt_check(Error *error)
{
    int signal = atomic_load_explicit(&watch.signal, memory_order_relaxed);
    return !signal || error_set(error, "%s", reason(signal));
}

static void set_timer(double seconds)
{
    double whole = floor(seconds);
    struct itimerval timer = {
        .it_value = {(time_t)whole, (suseconds_t)smaller(999999, ceil(1e6 * (seconds - whole)))}};
    setitimer(ITIMER_REAL, &timer, NULL);
}

/* watched(function, seconds or nil) is pcall with the signals and the time limit in force. It gives "done",
 * "failed" or "stopped", then the function's result or the error. */
static int watched(lua_State *L)
{
    double seconds = smaller(1e8, luaL_optnumber(L, 2, 0));
    lua_settop(L, 1);
    watch.armed = true;
    if (watch.L)
        set_timer(seconds);
    int status = lua_pcall(L, 0, 1, 0);
    watch.armed = false;
    set_timer(0);
    int signal = atomic_exchange(&watch.signal, 0);
    if (signal) {
        lua_sethook(L, NULL, 0, 0);
        lua_pushstring(L, reason(signal));
    }
    lua_pushstring(L, signal ? "stopped" : status == LUA_OK ? "done" : "failed");
    lua_insert(L, -2);
    return 2;
}

void interrupt_register(lua_State *L) { set_function(L, "watched", watched); }
