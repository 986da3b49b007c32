/* Ctrl-C and the time limit. A signal sets a flag for the solvers and a hook for Lua code. Code that sees
 * neither (a coroutine, a long library call) gets a moment's grace, and then the process ends. */
#include "host/host.h"

#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

enum { GRACE_SECONDS = 1 };

/* Signal handlers have no context, so this is the program's one piece of global state. */
static struct {
    lua_State *L;
    atomic_int signal;
    atomic_bool armed;
} watch;

static const char *reason(int signal)
{
    return signal == SIGINT ? "interrupted" : "the time limit was reached";
}

static void stop_lua(lua_State *L, lua_Debug *where)
{
    (void)where;
    lua_pushstring(L, reason(watch.signal));
    lua_error(L);
}

static void on_signal(int signal)
{
    int first = watch.signal;
    if (watch.armed && !first) {
        watch.signal = signal;
        lua_sethook(watch.L, stop_lua, LUA_MASKCOUNT, 1);
        alarm(GRACE_SECONDS);
        return;
    }
    /* A terminal and a wrapper such as timeout(1) may both send Ctrl-C. */
    if (first && signal == SIGINT)
        return;
    first = first ? first : signal;
    const char *parts[] = {"layerlab: ", reason(first), "\n"};
    for (size_t k = 0; k < 3; k++)
        if (write(STDERR_FILENO, parts[k], strlen(parts[k])) < 0)
            break;
    _exit(first == SIGINT ? 130 : 1);
}

void interrupt_install(lua_State *L)
{
    watch.L = L;
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGALRM, &action, NULL);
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

/* watched(function, seconds or nil) is pcall with Ctrl-C and the time limit in force. It gives "done",
 * "failed", "interrupted" or "late", then the function's result or the error. */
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
    lua_pushstring(L, signal == SIGINT   ? "interrupted"
                      : signal           ? "late"
                      : status == LUA_OK ? "done"
                                         : "failed");
    lua_insert(L, -2);
    return 2;
}

void interrupt_register(lua_State *L)
{
    lua_pushcfunction(L, watched);
    lua_setfield(L, -2, "watched");
}
