/* Hands libFuzzer's inputs to the Lua function that the module FUZZ_TARGET returns. Any error that it raises
 * is a finding. The parsers are Lua, so a hook counts the lines that they run, for libFuzzer to steer by. */
#include "expr/inspect.h"
#include "host/host.h"
#include "host/state.h"

#include <stdio.h>
#include <stdlib.h>

enum { COUNTERS = 1 << 15, MOST_POINTS = 64, HOOK_INSTRUCTIONS = 100, HOOKS_ALLOWED = 3000, INPUTS = 2 };

__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t counters[COUNTERS];

/* Neither libFuzzer nor a hook has a context. */
static struct {
    Budget budget;
    lua_State *L;
    size_t previous_line;
    size_t hooks_left; /* 0 outside `bounded` */
} fuzzer = {.budget = {.limit = (size_t)512 << 20}};

__attribute__((no_sanitize("coverage"))) static void hook(lua_State *L, lua_Debug *event)
{
    if (event->event == LUA_HOOKCOUNT) {
        if (fuzzer.hooks_left && --fuzzer.hooks_left == 0)
            luaL_error(L, "out of instructions");
        return;
    }
    lua_getinfo(L, "S", event);
    /* Code that was made from the input is no part of the coverage. */
    if (event->source[0] != '@')
        return;
    size_t file = event->srclen * 31 + (unsigned char)event->source[event->srclen - sizeof ".lua"];
    size_t line = (file * 1009 + (size_t)event->currentline) * 40503;
    counters[(line ^ fuzzer.previous_line) % COUNTERS]++;
    fuzzer.previous_line = line >> 1;
}

/* bounded(function, ...) is pcall with a budget of instructions. It gives nothing if that runs out. */
static int bounded(lua_State *L)
{
    fuzzer.hooks_left = HOOKS_ALLOWED;
    lua_pushboolean(L, lua_pcall(L, lua_gettop(L) - 1, 1, 0) == LUA_OK);
    lua_insert(L, -2);
    int results = fuzzer.hooks_left ? 2 : 0;
    fuzzer.hooks_left = 0;
    return results;
}

/* fill(program, "s" or "t", points, the other coordinate, first input, second input) gives a row for each of
 * the three results that a program may have. The portable kernel calls the same libm as Lua does, so its
 * values can be compared exactly. */
static int fill(lua_State *L)
{
    static const char *const axes[] = {"s", "t", NULL};
    const double *inputs[INPUTS];
    Row row = {
        .axis = (Axis)luaL_checkoption(L, 2, NULL, axes), .other = luaL_checknumber(L, 4), .inputs = inputs};
    row.at = numbers_from_list(L, 3, &row.count);
    for (int k = 0; k < INPUTS; k++) {
        size_t count;
        inputs[k] = numbers_from_list(L, 5 + k, &count);
        luaL_argcheck(L, count == row.count && count <= MOST_POINTS, 5 + k, "too many points, or too few");
    }
    double values[(1 + INPUTS) * MOST_POINTS] = {0};
    const ProgramKernels *kernels = ISA_SELECT(ISA_PORTABLE, program_kernels);
    kernels->run(program_check(L, 1), &row, values);
    for (size_t k = 0; k <= INPUTS; k++)
        push_numbers(L, values + k * row.count, row.count, false);
    return 1 + INPUTS;
}

/* range(program, s from, s to, t from, t to) gives the bounds on the first result that the search relies on.
 */
static int range(lua_State *L)
{
    Box box = {
        {{luaL_checknumber(L, 2), luaL_checknumber(L, 3)}, {luaL_checknumber(L, 4), luaL_checknumber(L, 5)}}};
    Inspector inspector;
    Error error;
    if (!inspector_create(&inspector, program_check(L, 1), &error))
        abort();
    Interval found = inspect(&inspector, &box, OF_ANY, false).range;
    inspector_free(&inspector);
    lua_pushnumber(L, found.from);
    lua_pushnumber(L, found.to);
    return 2;
}

static int load_target(lua_State *L)
{
    static const luaL_Reg driver[] = {{"bounded", bounded}, {"fill", fill}, {"range", range}, {NULL, NULL}};
    state_open_libraries(L);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
    luaL_newlib(L, driver);
    lua_setfield(L, -2, "driver");
    lua_getglobal(L, "require");
    lua_pushstring(L, getenv("FUZZ_TARGET"));
    lua_call(L, 1, 1);
    return 1;
}

static void call(lua_State *L, int arguments, int results)
{
    if (lua_pcall(L, arguments, results, 0) != LUA_OK) {
        (void)fprintf(stderr, "FINDING: %s\n", luaL_tolstring(L, -1, NULL));
        abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!fuzzer.L) {
        fuzzer.L = state_create(&fuzzer.budget);
        lua_pushcfunction(fuzzer.L, load_target);
        call(fuzzer.L, 0, 1);
        lua_sethook(fuzzer.L, hook, LUA_MASKLINE | LUA_MASKCOUNT, HOOK_INSTRUCTIONS);
    }
    fuzzer.previous_line = 0;
    lua_pushvalue(fuzzer.L, 1);
    lua_pushlstring(fuzzer.L, (const char *)data, size);
    call(fuzzer.L, 1, 0);
    return 0;
}
