/* Binds a stencil to a model. Its program gives the weights where it can, and a protected call the rest. */
#include "host/stencil.h"

#include "host/model.h"
#include "schemes/difference/stencil.h"

static const char STENCIL[] = "layerlab.stencil";

/* The model's list holds it, and under its address the description, which
 * lua/layerlab/problem/differences/stencil.lua explains. */
typedef struct {
    Stencil stencil;
    Notes notes;
    Context *context;
    const Program *program; /* NULL for the interpreter */
    unsigned long epoch;    /* the context's, when the program was last known to be right */
} BoundStencil;

typedef struct {
    BoundStencil *bound;
    const Row *row;
    double *values;
} Job;

static int refresh(lua_State *L)
{
    BoundStencil *bound = ((Job *)lua_touserdata(L, 1))->bound;
    lua_getfield(L, 2, "outdated");
    lua_call(L, 0, 1);
    bound->program = lua_toboolean(L, -1) ? NULL : bound->program;
    return 0;
}

/* With a program, only the nodes at which that gave no finite weights are left to do. */
static int interpret(lua_State *L)
{
    const Job *job = lua_touserdata(L, 1);
    const Row *row = job->row;
    size_t results = stencil_weight_count(&job->bound->stencil) + job->bound->stencil.moving_count;
    lua_getfield(L, 2, "results");
    luaL_checkstack(L, INPUTS + STENCIL_WEIGHTS + MOST_MOVING, NULL);
    for (size_t i = 0; i < row->count; i++) {
        bool done = job->bound->program != NULL, used = row->inputs[INPUT_I][i] >= 0;
        for (size_t k = 0; k < results; k++)
            done = done && isfinite(job->values[k * row->count + i]);
        if (done || !used)
            continue;
        lua_pushvalue(L, 3);
        for (int input = 0; input < INPUTS; input++)
            lua_pushnumber(L, row->inputs[input][i]);
        lua_pushnumber(L, row->at[i]);
        lua_pushnumber(L, row->other);
        lua_call(L, INPUTS + 2, (int)results);
        for (size_t k = 0; k < results; k++)
            job->values[k * row->count + i] = lua_tonumber(L, 4 + (int)k);
        lua_settop(L, 3);
    }
    return 0;
}

static bool call_lua(lua_CFunction function, Job *job, Error *error)
{
    const Caller *caller = &job->bound->context->caller;
    lua_State *L = caller->L;
    if (!L)
        return error_set(error, "the interpreter is needed");
    if (!lua_checkstack(L, 4))
        return error_no_memory(error);
    lua_pushcfunction(L, function);
    lua_pushlightuserdata(L, job);
    lua_rawgetp(L, caller->list, job->bound);
    bool ok = lua_pcall(L, 2, 1, 0) == LUA_OK;
    if (!ok)
        error_format(error, "%s", lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "unknown error");
    lua_pop(L, 1);
    return ok;
}

static bool sample(void *shared, const Row *row, double *values, Error *error)
{
    BoundStencil *bound = shared;
    Context *context = bound->context;
    Job job = {bound, row, values};
    if (bound->program && context->caller.L && bound->epoch != context->epoch) {
        bound->epoch = context->epoch;
        if (!call_lua(refresh, &job, error))
            return false;
    }
    return (bound->program && context->kernels->run(bound->program, row, values)) ||
           call_lua(interpret, &job, error);
}

/* stencil(model, description) */
static int stencil_create(lua_State *L)
{
    enum { MODEL = 1, DESCRIPTION, LIST, BOUND };
    Context *context = &model_check(L, MODEL)->context;
    luaL_checktype(L, DESCRIPTION, LUA_TTABLE);
    lua_settop(L, DESCRIPTION);
    lua_getiuservalue(L, MODEL, 1);
    BoundStencil *bound = object_create(L, STENCIL, sizeof *bound);
    bound->stencil = (Stencil){.weights = {.sample = sample,
                                           .context = bound,
                                           .name = "stencil",
                                           .varies = {true, field_flag(L, DESCRIPTION, "takes_t")}},
                               .takes_b = field_flag(L, DESCRIPTION, "takes_b"),
                               .lumped = field_flag(L, DESCRIPTION, "lumped"),
                               .flux_form = field_flag(L, DESCRIPTION, "flux_form"),
                               .notes = &bound->notes,
                               .balanced = field_flag(L, DESCRIPTION, "balanced")};
    lua_getfield(L, DESCRIPTION, "moving");
    bound->stencil.moving_count = size_min(lua_rawlen(L, -1), MOST_MOVING);
    for (size_t k = 0; k < bound->stencil.moving_count; k++) {
        lua_rawgeti(L, -1, (lua_Integer)k + 1);
        lua_Integer input = lua_tointeger(L, -1) - 1;
        luaL_argcheck(L, input >= INPUT_A && input <= INPUT_B, DESCRIPTION, "no such input");
        bound->stencil.moving[k] = (StencilInput)input;
        lua_pop(L, 1);
    }
    bound->context = context;
    bound->epoch = context->epoch;
    bound->program = lua_getfield(L, DESCRIPTION, "program") == LUA_TNIL ? NULL : program_check(L, -1);
    lua_pushvalue(L, BOUND);
    lua_setfield(L, DESCRIPTION, "bound");
    lua_pushvalue(L, DESCRIPTION);
    lua_rawsetp(L, LIST, bound);
    lua_settop(L, BOUND);
    return 1;
}

const struct Stencil *stencil_check(lua_State *L, int index) { return luaL_checkudata(L, index, STENCIL); }

static void push_row_name(lua_State *L, const RowName *name)
{
    if (name->N == 0) {
        lua_pushnil(L);
        return;
    }
    lua_newtable(L);
    set_count(L, "i", name->i);
    set_count(L, "N", name->N);
    set_number(L, "s", name->s);
    set_number(L, "t", name->t);
}

/* stencil:notes() gives the first row that was unbalanced, outgrown and switched, or nil for each. */
static int stencil_notes(lua_State *L)
{
    const Notes *notes = stencil_check(L, 1)->notes;
    push_row_name(L, &notes->unbalanced);
    push_row_name(L, &notes->outgrown);
    push_row_name(L, &notes->switched);
    return 3;
}

void stencil_register(lua_State *L)
{
    static const luaL_Reg methods[] = {{"notes", stencil_notes}, {NULL, NULL}};
    class_create(L, STENCIL, methods, NULL);
    set_function(L, "stencil", stencil_create);
}
