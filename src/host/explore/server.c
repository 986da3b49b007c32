/* A web server on the loopback address, through libmicrohttpd. Lua takes the requests and replies when it
 * can. The library is loaded only when a server starts, since its TLS libraries would slow every other
 * command. */
#include "host/host.h"

#if __has_include(<microhttpd.h>) && !defined(WITHOUT_MICROHTTPD)

#include <arpa/inet.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <microhttpd.h>
#include <string.h>
#include <sys/select.h>
#include <unistd.h>

static const char SERVER[] = "layerlab.server";

#ifdef __APPLE__
static const char LIBRARY[] = "libmicrohttpd.12.dylib";
#else
static const char LIBRARY[] = "libmicrohttpd.so.12";
#endif

/* A browser opens six connections. A wait ends after a second, so that the caller can tidy up. */
enum { MOST_CONNECTIONS = 64, IDLE_SECONDS = 60, LONGEST_WAIT_MILLISECONDS = 1000 };

#define EACH_FUNCTION(DO)                                                                                    \
    DO(start_daemon);                                                                                        \
    DO(stop_daemon);                                                                                         \
    DO(run);                                                                                                 \
    DO(get_fdset2);                                                                                          \
    DO(get_timeout);                                                                                         \
    DO(suspend_connection);                                                                                  \
    DO(resume_connection);                                                                                   \
    DO(lookup_connection_value);                                                                             \
    DO(get_connection_values);                                                                               \
    DO(create_response_from_buffer);                                                                         \
    DO(add_response_header);                                                                                 \
    DO(queue_response);                                                                                      \
    DO(destroy_response)

typedef struct {
#define DECLARE(name) __typeof__ (&MHD_##name)(name)
    EACH_FUNCTION(DECLARE);
} Library;

typedef enum { FREE, ARRIVING, ARRIVED, TAKEN, ANSWERED } Stage;

/* Its connection is suspended while it is ARRIVED or TAKEN, and so stays valid. */
typedef struct {
    Stage stage;
    struct MHD_Connection *connection;
    const char *method, *path;
    struct MHD_Response *response;
    unsigned status;
} Request;

typedef struct {
    Library mhd;
    struct MHD_Daemon *daemon;
    pid_t owner;
    Request requests[MOST_CONNECTIONS];
} Server;

static bool library_load(Library *mhd)
{
    void *library = dlopen(LIBRARY, RTLD_LAZY);
    bool found = library != NULL;
#define FIND(name) found = found && (mhd->name = (__typeof__(mhd->name))dlsym(library, "MHD_" #name))
    EACH_FUNCTION(FIND);
    return found;
}

/* The library calls this for the headers, for each part of a body, at the end, and again after the reply. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *path,
                                  const char *method, const char *version, const char *body, size_t *size,
                                  void **slot)
{
    (void)version, (void)body;
    Server *server = context;
    Request *request = *slot;
    if (!request) {
        for (size_t k = 0; k < MOST_CONNECTIONS && !request; k++)
            request = server->requests[k].stage == FREE ? &server->requests[k] : NULL;
        if (request)
            *request = (Request){.stage = ARRIVING, .connection = connection, .method = method, .path = path};
        *slot = request;
        return request ? MHD_YES : MHD_NO;
    }
    if (request->stage == ANSWERED)
        return request->response ? server->mhd.queue_response(connection, request->status, request->response)
                                 : MHD_NO;
    if (*size == 0) {
        request->stage = ARRIVED;
        server->mhd.suspend_connection(connection);
    }
    *size = 0;
    return MHD_YES;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **slot,
                         enum MHD_RequestTerminationCode why)
{
    (void)connection, (void)why;
    const Server *server = context;
    Request *request = *slot;
    if (request && request->response)
        server->mhd.destroy_response(request->response);
    if (request)
        *request = (Request){.stage = FREE};
    *slot = NULL;
}

/* Gives the socket, or -1. A port of 0 becomes the free one that was found. */
static int open_socket(uint16_t *port)
{
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(*port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    int on = 1, listener = socket(AF_INET, SOCK_STREAM, 0);
    if (listener < 0)
        return -1;
    if (fcntl(listener, F_SETFD, FD_CLOEXEC) != 0 ||
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        bind(listener, (struct sockaddr *)&address, size) != 0 || listen(listener, MOST_CONNECTIONS) != 0 ||
        getsockname(listener, (struct sockaddr *)&address, &size) != 0) {
        int cause = errno;
        close(listener);
        errno = cause;
        return -1;
    }
    *port = ntohs(address.sin_port);
    return listener;
}

/* listen(port) gives a server and its port, or nil and the reason. */
static int server_listen(lua_State *L)
{
    uint16_t port = (uint16_t)luaL_checkinteger(L, 1);
    Server *server = object_create(L, SERVER, sizeof *server);
    if (!library_load(&server->mhd)) {
        lua_pushnil(L);
        lua_pushfstring(L, "%s cannot be loaded: install the package libmicrohttpd12", LIBRARY);
        return 2;
    }
    int listener = open_socket(&port);
    if (listener < 0)
        return luaL_fileresult(L, false, NULL);
    server->owner = getpid();
    server->daemon = server->mhd.start_daemon(
        MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, on_request, server, MHD_OPTION_LISTEN_SOCKET, listener,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)MOST_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT,
        (unsigned)IDLE_SECONDS, MHD_OPTION_NOTIFY_COMPLETED, on_completed, server, MHD_OPTION_END);
    if (!server->daemon)
        return luaL_fileresult(L, false, NULL);
    lua_pushinteger(L, port);
    return 2;
}

static Server *server_check(lua_State *L)
{
    Server *server = luaL_checkudata(L, 1, SERVER);
    luaL_argcheck(L, server->daemon, 1, "the server has stopped");
    return server;
}

static enum MHD_Result add_argument(void *L, enum MHD_ValueKind kind, const char *name, const char *value)
{
    (void)kind;
    lua_pushstring(L, value ? value : "");
    lua_setfield(L, -2, name);
    return MHD_YES;
}

static void set_text(lua_State *L, const char *key, const char *text)
{
    lua_pushstring(L, text);
    lua_setfield(L, -2, key);
}

static void push_request(lua_State *L, const Server *server, size_t id)
{
    const Request *request = &server->requests[id];
    lua_newtable(L);
    set_count(L, "id", id);
    set_text(L, "method", request->method);
    set_text(L, "path", request->path);
    set_text(L, "host", server->mhd.lookup_connection_value(request->connection, MHD_HEADER_KIND, "Host"));
    set_text(L, "origin",
             server->mhd.lookup_connection_value(request->connection, MHD_HEADER_KIND, "Origin"));
    lua_newtable(L);
    server->mhd.get_connection_values(request->connection, MHD_GET_ARGUMENT_KIND, add_argument, L);
    lua_setfield(L, -2, "query");
}

/* server:wait(list of descriptors) serves until something happens, or one of those can be read. It gives the
 * list of new requests, each { id, method, path, host, origin, query }. */
static int server_wait(lua_State *L)
{
    Server *server = server_check(L);
    luaL_checktype(L, 2, LUA_TTABLE);
    fd_set reading, writing, failing;
    FD_ZERO(&reading);
    FD_ZERO(&writing);
    FD_ZERO(&failing);
    /* A reply goes out only in a run, and nothing wakes `select` for it. */
    server->mhd.run(server->daemon);
    int highest = 0;
    server->mhd.get_fdset2(server->daemon, &reading, &writing, &failing, &highest, FD_SETSIZE);
    for (lua_Integer k = 1; lua_rawgeti(L, 2, k) == LUA_TNUMBER; k++) {
        int descriptor = (int)lua_tointeger(L, -1);
        luaL_argcheck(L, descriptor >= 0 && descriptor < FD_SETSIZE, 2, "too many files are open");
        FD_SET(descriptor, &reading);
        highest = descriptor > highest ? descriptor : highest;
        lua_pop(L, 1);
    }
    MHD_UNSIGNED_LONG_LONG wait = 0;
    if (server->mhd.get_timeout(server->daemon, &wait) != MHD_YES || wait > LONGEST_WAIT_MILLISECONDS)
        wait = LONGEST_WAIT_MILLISECONDS;
    for (size_t id = 0; id < MOST_CONNECTIONS; id++)
        wait = server->requests[id].stage == ARRIVED ? 0 : wait;
    struct timeval timeout = {(time_t)(wait / 1000), (suseconds_t)(wait % 1000 * 1000)};
    select(highest + 1, &reading, &writing, &failing, &timeout);
    server->mhd.run(server->daemon);
    lua_newtable(L);
    for (size_t id = 0; id < MOST_CONNECTIONS; id++)
        if (server->requests[id].stage == ARRIVED) {
            push_request(L, server, id);
            lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
            server->requests[id].stage = TAKEN;
        }
    return 1;
}

/* server:reply(id, status, body, headers by name), once for each request. */
static int server_reply(lua_State *L)
{
    Server *server = server_check(L);
    size_t id = (size_t)luaL_checkinteger(L, 2), size;
    luaL_argcheck(L, id < MOST_CONNECTIONS && server->requests[id].stage == TAKEN, 2,
                  "no such request waits");
    Request *request = &server->requests[id];
    request->status = (unsigned)luaL_checkinteger(L, 3);
    const char *body = luaL_checklstring(L, 4, &size);
    luaL_checktype(L, 5, LUA_TTABLE);
    request->response = server->mhd.create_response_from_buffer(size, (void *)body, MHD_RESPMEM_MUST_COPY);
    request->stage = ANSWERED;
    server->mhd.resume_connection(request->connection);
    for (lua_pushnil(L); request->response && lua_next(L, 5); lua_pop(L, 1))
        server->mhd.add_response_header(request->response, luaL_checkstring(L, -2), luaL_checkstring(L, -1));
    return 0;
}

/* The library cannot stop while a connection is suspended. */
static int server_finalise(lua_State *L)
{
    Server *server = luaL_checkudata(L, 1, SERVER);
    if (!server->daemon || server->owner != getpid())
        return 0;
    for (Request *request = server->requests; request < server->requests + MOST_CONNECTIONS; request++)
        if (request->stage == ARRIVED || request->stage == TAKEN) {
            request->stage = ANSWERED;
            server->mhd.resume_connection(request->connection);
        }
    server->mhd.stop_daemon(server->daemon);
    server->daemon = NULL;
    return 0;
}

void server_register(lua_State *L)
{
    static const luaL_Reg methods[] = {{"wait", server_wait}, {"reply", server_reply}, {NULL, NULL}};
    class_create(L, SERVER, methods, server_finalise);
    set_function(L, "listen", server_listen);
}

#else

/* Without the library's header there is no `listen`, and `explore` names the package. */
void server_register(lua_State *L) { (void)L; }

#endif
