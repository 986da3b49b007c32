/* The methods of a model, which give what is known about it as Lua tables. */
#include "host/model.h"
#include "problem/coefficients.h"
#include "problem/nonlinear/search.h"
#include "schemes/difference/grid.h"

static const char COEFFICIENTS[] = "layerlab.coefficients";

/* Appends to the list on top of the stack. */
static void append_breaks(lua_State *L, const Features *features)
{
    for (size_t i = 0; i < features->breaks.count; i++) {
        const Break *found = &features->breaks.item[i];
        lua_createtable(L, 0, 3);
        set_number(L, "at", found->at);
        set_number(L, "size", found->above - found->below);
        set_flag(L, "jump", found->jump);
        keep_in(L, lua_gettop(L) - 1);
    }
}

static void set_end(lua_State *L, const char *key, const EndSurvey *end)
{
    lua_newtable(L);
    set_flag(L, "dirichlet", end->dirichlet);
    set_number(L, "size", end->size);
    set_number(L, "corner", end->corner);
    set_number(L, "gain", end->gain);
    set_flag(L, "ignored", end->ignored);
    set_flag(L, "axis", end->axis);
    double spacing = 0;
    lua_newtable(L);
    for (int part = 0; part < PARTS; part++) {
        append_breaks(L, &end->part[part]);
        spacing = larger(spacing, end->part[part].spacing);
    }
    lua_setfield(L, -2, "breaks");
    set_number(L, "spacing", spacing);
    lua_setfield(L, -2, key);
}

/* model:survey(species) */
static int model_survey(lua_State *L)
{
    const Model *model = model_check(L, 1);
    const Survey *survey = &model->survey[species_check(L, 2, model)];
    lua_newtable(L);
    set_number(L, "a_low", survey->a_low);
    set_number(L, "a_high", survey->a_high);
    set_number(L, "direction", survey->direction);
    set_number(L, "phi_size", features_size(&survey->phi));
    set_number(L, "spacing", survey->phi.spacing);
    set_count(L, "jumps", survey->jumps);
    if (survey->jumps == 1)
        set_number(L, "d", survey->front.at);
    lua_newtable(L);
    append_breaks(L, &survey->phi);
    lua_setfield(L, -2, "breaks");
    set_end(L, "left", &survey->end[LEFT]);
    set_end(L, "right", &survey->end[RIGHT]);
    return 1;
}

static int coefficients_finalise(lua_State *L)
{
    coefficient_free(luaL_checkudata(L, 1, COEFFICIENTS));
    return 0;
}

/* The second argument is the number of one of the model's functions. */
static const Function *function_check(lua_State *L, const Model *model)
{
    lua_Integer number = luaL_checkinteger(L, 2);
    luaL_argcheck(L, number >= 1 && (size_t)number <= model->bindings, 2, "no such function");
    return model->binding[number - 1].function;
}

/* model:features(number) gives { s = breaks, t = breaks, moving, spacing_s, spacing_t } for a coefficient. */
static int model_features(lua_State *L)
{
    Model *model = model_check(L, 1);
    const Function *function = function_check(L, model);
    class_create(L, COEFFICIENTS, NULL, coefficients_finalise);
    CoefficientSurvey *found = object_create(L, COEFFICIENTS, sizeof *found);
    Box domain = problem_box(&model->problem);
    Error error;
    Caller outer = model_enter(L, 1);
    bool ok = coefficient_survey(found, function, &domain, &error);
    model->context.caller = outer;
    if (!ok)
        return raise_error(L, &error);
    lua_newtable(L);
    for (Axis axis = ALONG_S; axis <= ALONG_T; axis++) {
        lua_newtable(L);
        append_breaks(L, &found->along[axis]);
        lua_setfield(L, -2, axis == ALONG_S ? "s" : "t");
        set_number(L, axis == ALONG_S ? "spacing_s" : "spacing_t", found->along[axis].spacing);
    }
    set_count(L, "moving", found->moving.breaks);
    return 1;
}

/* model:minimum(number, sign) gives the least value of sign times a function over the whole domain. */
static int model_minimum(lua_State *L)
{
    Model *model = model_check(L, 1);
    const Function *function = function_check(L, model);
    double sign = luaL_optnumber(L, 3, 1);
    Error error;
    Least least = {{0}, 0};
    Caller outer = model_enter(L, 1);
    bool ok = survey_minimum(&model->problem, function, sign, &least, &error);
    model->context.caller = outer;
    lua_pushnumber(L, least.value);
    return ok ? 1 : raise_error(L, &error);
}

/* model:passage() gives delta and arrival for the front of the first species. */
static int model_passage(lua_State *L)
{
    Model *model = model_check(L, 1);
    Error error;
    Passage passage;
    Caller outer = model_enter(L, 1);
    bool ok = survey_follow_front(model->survey, &model->problem, &passage, &error);
    model->context.caller = outer;
    lua_pushnumber(L, passage.delta);
    lua_pushnumber(L, passage.arrival);
    return ok ? 2 : raise_error(L, &error);
}

/* model:mesh_info(alpha or nil) */
static int model_mesh_info(lua_State *L)
{
    const Model *model = model_check(L, 1);
    MeshInfo info = grid_mesh_info(&model->problem, model->survey, luaL_optnumber(L, 2, 0));
    lua_newtable(L);
    set_number(L, "eps", info.eps);
    set_number(L, "T", info.T);
    set_number(L, "alpha", info.alpha);
    if (model->survey->jumps)
        set_number(L, "d", info.d);
    return 1;
}

/* Tells the model that the user's code has run, and may have changed what its programs rest on. */
static int model_touch(lua_State *L)
{
    model_check(L, 1)->context.epoch++;
    return 0;
}

void survey_register(lua_State *L)
{
    static const luaL_Reg methods[] = {{"touch", model_touch},
                                       {"survey", model_survey},
                                       {"features", model_features},
                                       {"minimum", model_minimum},
                                       {"passage", model_passage},
                                       {"mesh_info", model_mesh_info},
                                       {NULL, NULL}};
    model_register(L, methods);
    set_count(L, "input_samples", INPUT_SAMPLES);
}
