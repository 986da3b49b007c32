/* A copy of this process that stays to answer questions, and can be ended at any moment. Each message is its
 * size and then its bytes. */
#include "host/host.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

static const char ATTENDANT[] = "layerlab.attendant";

typedef struct {
    pid_t process; /* 0 once it has ended */
    pid_t parent;
    int socket;
} Attendant;

static bool transfer(int socket, char *bytes, size_t size, bool sending)
{
    while (size > 0) {
        ssize_t moved = sending ? send(socket, bytes, size, MSG_NOSIGNAL) : recv(socket, bytes, size, 0);
        if (moved == 0 || (moved < 0 && errno != EINTR))
            return false;
        if (moved > 0)
            bytes += moved, size -= (size_t)moved;
    }
    return true;
}

/* Sends the string on top of the stack. */
static bool send_message(lua_State *L, int socket)
{
    size_t size;
    const char *text = lua_tolstring(L, -1, &size);
    return text && transfer(socket, (char *)&size, sizeof size, true) &&
           transfer(socket, (char *)text, size, true);
}

/* Pushes the next message. */
static bool receive_message(lua_State *L, int socket)
{
    size_t size;
    luaL_Buffer text;
    if (!transfer(socket, (char *)&size, sizeof size, false) ||
        !transfer(socket, luaL_buffinitsize(L, &text, size), size, false))
        return false;
    luaL_pushresultsize(&text, size);
    return true;
}

/* The copy leads a process group, so that what the user's code starts is ended with it. It closes its
 * parent's connections, which would otherwise stay open, and leaves by _exit, so that it finalises nothing of
 * its parent's. */
static void attend(lua_State *L, int socket)
{
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
    setpgid(0, 0);
    (void)signal(SIGINT, SIG_DFL);
    (void)signal(SIGTERM, SIG_DFL);
    for (int descriptor = STDERR_FILENO + 1; descriptor < FD_SETSIZE; descriptor++)
        if (descriptor != socket)
            close(descriptor);
    fcntl(socket, F_SETFD, FD_CLOEXEC);
    do {
        lua_settop(L, 1);
        lua_pushvalue(L, 1);
        if (!receive_message(L, socket) || lua_pcall(L, 1, 1, 0) != LUA_OK)
            _exit(1);
        (void)fflush(NULL);
    } while (send_message(L, socket));
    _exit(1);
}

/* attendant(function from a question to its answer) gives an attendant and the descriptor to wait on, or
 * nothing if the system allows no more processes. */
static int attendant_start(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TFUNCTION);
    Attendant *attendant = object_create(L, ATTENDANT, sizeof *attendant);
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0)
        return 0;
    (void)fflush(NULL);
    pid_t process = fork();
    if (process == 0)
        attend(L, ends[1]);
    close(ends[1]);
    if (process < 0) {
        close(ends[0]);
        return 0;
    }
    setpgid(process, process);
    *attendant = (Attendant){process, getpid(), ends[0]};
    lua_pushinteger(L, ends[0]);
    return 2;
}

static Attendant *attendant_check(lua_State *L)
{
    Attendant *attendant = luaL_checkudata(L, 1, ATTENDANT);
    luaL_argcheck(L, attendant->process > 0, 1, "the attendant has ended");
    return attendant;
}

/* attendant:ask(question). If the process has died, `answer` says so. */
static int attendant_ask(lua_State *L)
{
    luaL_checkstring(L, 2);
    lua_settop(L, 2);
    send_message(L, attendant_check(L)->socket);
    return 0;
}

/* attendant:answer() gives the answer, nil if it is not ready, or false if the process has died. */
static int attendant_answer(lua_State *L)
{
    struct pollfd ready = {.fd = attendant_check(L)->socket, .events = POLLIN};
    if (poll(&ready, 1, 0) <= 0)
        lua_pushnil(L);
    else if (!receive_message(L, ready.fd))
        lua_pushboolean(L, false);
    return 1;
}

static int attendant_stop(lua_State *L)
{
    Attendant *attendant = luaL_checkudata(L, 1, ATTENDANT);
    if (attendant->process > 0 && attendant->parent == getpid()) {
        kill(-attendant->process, SIGKILL);
        close(attendant->socket);
        while (waitpid(attendant->process, NULL, 0) < 0 && errno == EINTR)
            continue;
        attendant->process = 0;
    }
    return 0;
}

void attendant_register(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"ask", attendant_ask}, {"answer", attendant_answer}, {"stop", attendant_stop}, {NULL, NULL}};
    class_create(L, ATTENDANT, methods, attendant_stop);
    set_function(L, "attendant", attendant_start);
}
