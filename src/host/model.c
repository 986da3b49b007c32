#include "host/model.h"

static const char MODEL[] = "layerlab.model";

Model *model_check(lua_State *L, int index)
{
    Model *model = luaL_checkudata(L, index, MODEL);
    luaL_argcheck(L, model->usable, index, "the problem has been released");
    return model;
}

Caller model_enter(lua_State *L, int index)
{
    Model *model = model_check(L, index);
    Caller outer = model->context.caller;
    lua_getiuservalue(L, index, 1);
    model->context.caller = (Caller){L, lua_gettop(L)};
    return outer;
}

size_t species_check(lua_State *L, int index, const Model *model)
{
    lua_Integer species = luaL_checkinteger(L, index);
    luaL_argcheck(L, species >= 1 && (size_t)species <= model->problem.species_count, index,
                  "no such species");
    return (size_t)species - 1;
}

bool model_is_compiled(const Model *model)
{
    for (size_t k = 0; k < model->bindings; k++)
        if ((!model->binding[k].constant && !model->binding[k].program) ||
            (model->binding[k].full && !model->binding[k].full->program))
            return false;
    return true;
}

enum { DESCRIPTION = 1, MODEL_VALUE };

/* Binds the function whose number in the list is under `key` in the table on top of the stack. */
static void bind(lua_State *L, Model *model, const char *key, Function *function)
{
    size_t number = (size_t)field_number(L, -1, key, 0);
    luaL_argcheck(L,
                  number >= 1 && number <= model->bindings &&
                      lua_rawgeti(L, DESCRIPTION, (lua_Integer)number) == LUA_TTABLE,
                  1, "a description is missing");
    Binding *binding = &model->binding[number - 1];
    *binding = (Binding){.context = &model->context, .function = function, .number = (int)number};
    binding_init(L, binding, DESCRIPTION);
    lua_pop(L, 1);
}

static void read_end(lua_State *L, Model *model, const char *key, End *end)
{
    static const char *const kinds[] = {"robin", "flux", "feed", "free", "tap", NULL}, *const parts[] = {
                                                                                           "p", "q", "g"};
    lua_getfield(L, -1, key);
    lua_getfield(L, -1, "kind");
    end->kind = (EndKind)luaL_checkoption(L, -1, NULL, kinds);
    lua_getfield(L, -2, "name");
    end->name = lua_tostring(L, -1);
    lua_pop(L, 2);
    end->s = field_number(L, -1, "s", 0);
    for (int part = 0; part < PARTS; part++)
        bind(L, model, parts[part], &end->part[part]);
    lua_pop(L, 1);
}

static void read_species(lua_State *L, Model *model, Species *species)
{
    for (Term term = TERM_A; term < TERMS; term++)
        bind(L, model, TERM_NAMES[term], &species->term[term]);
    lua_getfield(L, -1, "name");
    species->name = lua_tostring(L, -1);
    lua_pop(L, 1);
    species->lumped = field_flag(L, -1, "lumped");
    species->hidden = field_flag(L, -1, "hidden");
    species->integrates = field_flag(L, -1, "integrates");
    if (field_flag(L, -1, "instant"))
        model->instant |= species_bit((size_t)(species - model->problem.species));
    bind(L, model, "phi", &species->phi);
    bind(L, model, "exact", &species->exact);
    read_end(L, model, "left", &species->end[LEFT]);
    read_end(L, model, "right", &species->end[RIGHT]);
    lua_getfield(L, -1, "sources");
    species->source_count = lua_rawlen(L, -1);
    species->sources = kept_memory(L, DESCRIPTION, species->source_count * sizeof(Source));
    for (size_t k = 0; k < species->source_count; k++) {
        Source *source = &species->sources[k];
        lua_rawgeti(L, -1, (lua_Integer)k + 1);
        *source = (Source){
            field_number(L, -1, "s", 0), field_number(L, -1, "t", 0), field_number(L, -1, "amount", 0), {0}};
        bind(L, model, "rate", &source->rate);
        source->rate.sample = field_flag(L, -1, "amount") ? NULL : source->rate.sample;
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
}

static void read_probes(lua_State *L, Model *model)
{
    Problem *problem = &model->problem;
    lua_getfield(L, DESCRIPTION, "probes");
    problem->probe_count = lua_rawlen(L, -1);
    luaL_argcheck(L, problem->probe_count <= MOST_PROBES, 1, "too many probes");
    problem->probes = kept_memory(L, DESCRIPTION, problem->probe_count * sizeof(Probe));
    for (size_t k = 0; k < problem->probe_count; k++) {
        lua_rawgeti(L, -1, (lua_Integer)k + 1);
        lua_getfield(L, -1, "name");
        problem->probes[k] =
            (Probe){.name = lua_tostring(L, -1),
                    .species = (size_t)(field_number(L, -2, "species", 1) - 1) % problem->species_count,
                    .slope = field_flag(L, -2, "slope"),
                    .placed = field_flag(L, -2, "s"),
                    .s = field_number(L, -2, "s", 0),
                    .delay = field_number(L, -2, "delay", 0),
                    .sums = field_flag(L, -2, "sums")};
        lua_pop(L, 1);
        bind(L, model, "before", &problem->probes[k].before);
        lua_pop(L, 1);
    }
}

/* model(description): lua/layerlab/problem/model/init.lua says what that holds. */
static int model_create(lua_State *L)
{
    luaL_checktype(L, DESCRIPTION, LUA_TTABLE);
    lua_settop(L, DESCRIPTION);
    Model *model = object_create(L, MODEL, sizeof *model);
    lua_pushvalue(L, DESCRIPTION);
    lua_setiuservalue(L, MODEL_VALUE, 1);
    Problem *problem = &model->problem;
    problem->eps = model->context.eps = field_number(L, DESCRIPTION, "eps", 0);
    problem->T = field_number(L, DESCRIPTION, "T", 0);
    problem->from = field_number(L, DESCRIPTION, "from", 0);
    problem->to = field_number(L, DESCRIPTION, "to", 0);
    problem->periodic = field_flag(L, DESCRIPTION, "periodic");
    problem->steady = field_flag(L, DESCRIPTION, "steady");
    model->context.kernels = ISA_SELECT(isa_choose(), program_kernels);
    model->bindings = lua_rawlen(L, DESCRIPTION);
    model->binding = kept_memory(L, DESCRIPTION, model->bindings * sizeof(Binding));
    lua_getfield(L, DESCRIPTION, "breaks");
    problem->breaks = numbers_from_list(L, -1, &problem->break_count);
    keep_in(L, DESCRIPTION);
    lua_pushvalue(L, DESCRIPTION);
    bind(L, model, "area", &problem->area);
    lua_getfield(L, DESCRIPTION, "species");
    size_t count = lua_rawlen(L, -1);
    luaL_argcheck(L, count >= 1 && count <= MOST_SPECIES, 1, "too many species, or none");
    problem->species = kept_memory(L, DESCRIPTION, count * sizeof(Species));
    model->survey = kept_memory(L, DESCRIPTION, count * sizeof(Survey));
    problem->species_count = count;
    for (size_t k = 0; k < count; k++) {
        lua_rawgeti(L, -1, (lua_Integer)k + 1);
        read_species(L, model, &problem->species[k]);
        lua_pop(L, 1);
    }
    read_probes(L, model);
    model->usable = true;
    Error error;
    model_enter(L, MODEL_VALUE);
    bool ok = true;
    for (size_t k = 0; ok && k < count; k++)
        ok = survey_take(&model->survey[k], problem, &problem->species[k], &error);
    model->usable = ok;
    model->context.caller = (Caller){0};
    lua_settop(L, MODEL_VALUE);
    return ok ? 1 : raise_error(L, &error);
}

static int model_finalise(lua_State *L)
{
    Model *model = luaL_checkudata(L, 1, MODEL);
    for (size_t k = 0; k < model->problem.species_count; k++)
        survey_free(&model->survey[k]);
    model->problem.species_count = 0;
    model->usable = false;
    return 0;
}

void model_register(lua_State *L, const luaL_Reg *methods)
{
    class_create(L, MODEL, methods, model_finalise);
    lua_pushcfunction(L, model_create);
    lua_setfield(L, -2, "model");
}
