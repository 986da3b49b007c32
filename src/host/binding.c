/* Samples a user's function: by its program where there is one, else through the interpreter. Every call into
 * Lua is protected, so no Lua error unwinds through a solver. */
#include "host/binding.h"

#include <string.h>

typedef struct {
    Binding *binding;
    const Row *row;
    double *values;
    size_t next;   /* the point being sampled */
    bool repair;   /* sample only where the program gave no finite value */
    bool rejected; /* the function returned, but no finite number */
} Job;

/* Takes the program, or nil, on top of the stack, and stores it in the description at `description`. */
static void adopt_program(lua_State *L, Binding *binding, int description)
{
    const Program *program = lua_isnil(L, -1) ? NULL : program_check(L, -1);
    lua_setfield(L, description, "program");
    binding->function->program = program;
    binding->program = field_flag(L, description, "interpret") ? NULL : program;
    binding->function->affine = field_flag(L, description, "affine");
    for (int axis = 0; axis < 2; axis++)
        binding->function->varies[axis] =
            (program ? program->code[program->length - 1].varies >> axis & 1
                     : binding->takes[axis] && !binding->constant) ||
            (binding->full && binding->full->function->program && binding->full->function->varies[axis]);
}

static int refresh(lua_State *L)
{
    Binding *binding = ((Job *)lua_touserdata(L, 1))->binding;
    lua_getfield(L, 2, "refresh");
    lua_call(L, 0, 1);
    adopt_program(L, binding, 2);
    return 0;
}

static double coordinate(const Job *job, Axis axis)
{
    return axis == job->row->axis ? job->row->at[job->next] : job->row->other;
}

static void push_argument(lua_State *L, const Job *job, int source)
{
    if (source == GETS_NOTHING)
        lua_pushnil(L);
    else if (source < 0)
        lua_pushnumber(L, source == GETS_EPS ? job->binding->context->eps
                                             : coordinate(job, source == GETS_S ? ALONG_S : ALONG_T));
    else
        lua_pushnumber(L, job->binding->function->slot[source]
                              ? job->row->inputs[job->binding->function->slot[source] - 1][job->next]
                              : 0);
}

static int interpret(lua_State *L)
{
    Job *job = lua_touserdata(L, 1);
    const Binding *binding = job->binding;
    const Row *row = job->row;
    /* The stock interpreter raises Ctrl-C as an error, and takes its hook away as it does. */
    lua_Hook hook = lua_gethook(L);
    luaL_checkstack(L, binding->parameters + 4, NULL);
    lua_getfield(L, 2, "value");
    for (; job->next < row->count; job->next++) {
        if (job->repair && isfinite(job->values[job->next]))
            continue;
        lua_pushvalue(L, 3);
        for (int k = 0; k < binding->parameters; k++)
            push_argument(L, job, binding->parameter[k]);
        if (!row->lenient)
            lua_call(L, binding->parameters, 1);
        else if (lua_pcall(L, binding->parameters, 1, 0) != LUA_OK && lua_gethook(L) != hook)
            return lua_error(L);
        job->values[job->next] = lua_type(L, -1) == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
        job->rejected = !isfinite(job->values[job->next]);
        if (job->rejected && !row->lenient)
            return lua_error(L);
        job->rejected = false;
        lua_pop(L, 1);
    }
    return 0;
}

/* Gives explain(s, t, returned, what, state), where `what` is the value returned or else the error raised. */
static int explain(lua_State *L)
{
    const Job *job = lua_touserdata(L, 1);
    lua_getfield(L, 2, "explain");
    for (Axis axis = ALONG_S; axis <= ALONG_T; axis++)
        lua_pushnumber(L, coordinate(job, axis));
    lua_pushboolean(L, job->rejected);
    lua_pushvalue(L, 3);
    lua_newtable(L);
    for (size_t slot = 0; slot < job->binding->function->slots; slot++) {
        push_argument(L, job, job->binding->function->input[slot]);
        lua_rawseti(L, -2, job->binding->function->input[slot] + 1);
    }
    lua_call(L, 5, 1);
    return 1;
}

static int idle(lua_State *L)
{
    (void)L;
    return 0;
}

/* Calls function(job, description, the value on top), which it replaces by the result or the error. */
static bool protect(lua_CFunction function, Job *job, int arguments)
{
    const Caller *caller = &job->binding->context->caller;
    lua_State *L = caller->L;
    lua_pushcfunction(L, function);
    lua_pushlightuserdata(L, job);
    lua_rawgeti(L, caller->list, job->binding->number);
    if (job->binding->is_full) {
        lua_getfield(L, -1, "full");
        lua_remove(L, -2);
    }
    lua_rotate(L, -3 - arguments, 3);
    return lua_pcall(L, 2 + arguments, 1, 0) == LUA_OK;
}

static bool call_lua(lua_CFunction function, Job *job, Error *error)
{
    lua_State *L = job->binding->context->caller.L;
    if (!L)
        return error_set(error, "the interpreter is needed");
    if (!lua_checkstack(L, 8))
        return error_no_memory(error);
    bool ok = protect(function, job, 0);
    if (!ok && function == interpret)
        protect(explain, job, 1);
    if (!ok)
        error_format(error, "%s", lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "unknown error");
    lua_pop(L, 1);
    return ok;
}

bool binding_refresh(Binding *binding, Error *error)
{
    if (binding->full && !binding_refresh(binding->full, error))
        return false;
    bool stale = binding->watched && binding->function->program && binding->epoch != binding->context->epoch;
    binding->epoch = binding->context->epoch;
    return !stale || call_lua(refresh, &(Job){.binding = binding}, error);
}

static bool sample(void *bound, const Row *row, double *values, Error *error)
{
    Binding *binding = bound;
    Context *context = binding->context;
    Job job = {.binding = binding, .row = row, .values = values};
    if (!interrupt_check(error))
        return false;
    if (context->caller.L) {
        /* The stock interpreter answers Ctrl-C with a hook, which fires only when something is called. */
        if (++context->samples % 1024 == 0 && lua_gethook(context->caller.L) && !call_lua(idle, &job, error))
            return false;
        if (!binding_refresh(binding, error))
            return false;
    } else if (context->waiting && lua_gethook(context->waiting)) {
        return error_set(error, "a hook is waiting to run");
    }
    if (binding->constant) {
        for (size_t i = 0; i < row->count; i++)
            values[i] = binding->value;
        return true;
    }
    job.repair = binding->program != NULL;
    if (job.repair && (context->kernels->run(binding->program, row, values) || row->lenient))
        return true;
    for (size_t i = row->count; !job.repair && i < row->count * (1 + binding->function->slots); i++)
        values[i] = NAN;
    context->epoch++;
    return call_lua(interpret, &job, error);
}

static void read_parameters(lua_State *L, Binding *binding, int holder)
{
    static const char *const names[] = {"s", "t", "eps", NULL};
    binding->parameters = (int)lua_rawlen(L, -1);
    int *parameter = kept_memory(L, holder, (size_t)binding->parameters * sizeof(int));
    for (int k = 0; k < binding->parameters; k++) {
        int type = lua_rawgeti(L, -1, k + 1);
        parameter[k] = type == LUA_TNUMBER   ? (int)lua_tointeger(L, -1) - 1
                       : type == LUA_TSTRING ? GETS_S - luaL_checkoption(L, -1, NULL, names)
                                             : GETS_NOTHING;
        lua_pop(L, 1);
    }
    binding->parameter = parameter;
    Function *function = binding->function;
    unsigned char *slot = memset(kept_memory(L, holder, 2 * (size_t)MOST_INPUTS), 0, MOST_INPUTS),
                  *input = slot + MOST_INPUTS;
    lua_getfield(L, -1, "reads");
    while (function->slots < MOST_INPUTS &&
           lua_rawgeti(L, -1, (lua_Integer)function->slots + 1) == LUA_TNUMBER) {
        input[function->slots] = (unsigned char)((size_t)(lua_tointeger(L, -1) - 1) % MOST_INPUTS);
        slot[input[function->slots]] = (unsigned char)(function->slots + 1);
        function->slots++;
        lua_pop(L, 1);
    }
    function->slot = slot;
    function->input = input;
}

static const double *read_numbers(lua_State *L, int description, const char *key, int holder)
{
    lua_getfield(L, description, key);
    const double *numbers = numbers_from_list(L, -1, &(size_t){0});
    keep_in(L, holder);
    return numbers;
}

/* All but the full function, from the description on top of the stack. */
static void read_description(lua_State *L, Binding *binding, int holder)
{
    int description = lua_gettop(L);
    Function *function = binding->function;
    *function = (Function){
        .sample = sample, .context = binding, .full = binding->full ? binding->full->function : NULL};
    if (lua_getfield(L, description, "parameters") == LUA_TTABLE)
        read_parameters(L, binding, holder);
    if (lua_getfield(L, description, "typical") == LUA_TTABLE) {
        function->typical = read_numbers(L, description, "typical", holder);
        function->size = read_numbers(L, description, "sizes", holder);
        function->low = read_numbers(L, description, "lows", holder);
        function->high = read_numbers(L, description, "highs", holder);
    }
    lua_getfield(L, description, "name");
    function->name = lua_tostring(L, -1);
    binding->takes[ALONG_S] = field_flag(L, description, "takes_s") && !field_flag(L, description, "omits_s");
    binding->takes[ALONG_T] = field_flag(L, description, "takes_t") && !field_flag(L, description, "omits_t");
    function->ignores_t = field_flag(L, description, "ignores_t");
    binding->watched = field_flag(L, description, "refresh");
    binding->constant = lua_getfield(L, description, "value") != LUA_TFUNCTION;
    binding->value = lua_tonumber(L, -1);
    lua_getfield(L, description, "program");
    adopt_program(L, binding, description);
    lua_getfield(L, description, "candidates");
    function->candidates = numbers_from_list(L, -1, &function->candidate_count);
    keep_in(L, holder);
    lua_settop(L, description);
}

void binding_init(lua_State *L, Binding *binding, int holder)
{
    if (lua_getfield(L, -1, "full") == LUA_TTABLE) {
        binding->full = kept_memory(L, holder, sizeof(Binding));
        *binding->full = (Binding){.context = binding->context,
                                   .function = kept_memory(L, holder, sizeof(Function)),
                                   .number = binding->number,
                                   .is_full = true};
        read_description(L, binding->full, holder);
    }
    lua_pop(L, 1);
    read_description(L, binding, holder);
}
