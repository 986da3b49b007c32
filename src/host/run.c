/* A solver and its levels as Lua values. Lua owns the time loop, and keeps whichever levels it wants. */
#include "host/run.h"

#include "host/stencil.h"
#include "schemes/adaptive/adaptive.h"
#include "schemes/difference/linear.h"
#include "schemes/solution.h"

#include <stdlib.h>
#include <string.h>

static const char RUN[] = "layerlab.run", LEVEL[] = "layerlab.level";

/* The integrals of a quantity are this much finer than the tolerance, but no finer than the second. For a
 * difference scheme, 1 / N^2 stands for the tolerance. */
static const double INTEGRALS_SHARE = 1e-3, FINEST_INTEGRALS = 1e-12;

/* This fraction of the first step stands for its start. */
static const double JUST_AFTER = 1e-15;

/* Its user value is the run. */
typedef struct {
    Level level;
    const Run *run;
} StoredLevel;

/* The list of `count` numbers under a key, or NULL if there is none. */
static const double *points_read(lua_State *L, int table, const char *key, size_t count, int holder)
{
    const double *points = NULL;
    if (lua_getfield(L, table, key) == LUA_TTABLE) {
        size_t given;
        points = numbers_from_list(L, -1, &given);
        luaL_argcheck(L, given == count, 1, "a list of points has the wrong length");
        keep_in(L, holder);
    }
    lua_pop(L, 1);
    return points;
}

Settings settings_read(lua_State *L, int table, int holder)
{
    Settings settings = {.N = (size_t)field_number(L, table, "N", 0),
                         .M = (size_t)field_number(L, table, "M", 0),
                         .alpha = field_number(L, table, "alpha", 0),
                         .theta = field_number(L, table, "theta", 1),
                         .subtracts = field_flag(L, table, "subtracts"),
                         .fronts = field_flag(L, table, "fronts"),
                         .coupled = field_flag(L, table, "coupled"),
                         .leftward = field_flag(L, table, "leftward"),
                         .tol = field_number(L, table, "tol", 0),
                         .brief = field_flag(L, table, "brief"),
                         .superposes = field_flag(L, table, "superposes"),
                         .checked = field_flag(L, table, "checked"),
                         .most_work = (size_t)field_number(L, table, "most_work", 0),
                         .steered = field_flag(L, table, "steered")};
    if (lua_getfield(L, table, "stencils") == LUA_TTABLE) {
        const struct Stencil **stencils = kept_memory(L, holder, MOST_SPECIES * sizeof(void *));
        for (size_t k = 0; k < size_min(lua_rawlen(L, -1), MOST_SPECIES); k++) {
            lua_rawgeti(L, -1, (lua_Integer)k + 1);
            stencils[k] = stencil_check(L, -1);
            lua_pop(L, 1);
        }
        settings.stencils = stencils;
    }
    lua_pop(L, 1);
    settings.nodes = points_read(L, table, "nodes", settings.N + 1, holder);
    settings.steps = points_read(L, table, "steps", settings.M + 1, holder);
    return settings;
}

const Scheme *scheme_read(lua_State *L, int table)
{
    static const char *const names[] = {"tracked", "fixed", "adaptive", NULL};
    static const Scheme *const schemes[] = {&tracked_scheme, &fixed_scheme, &adaptive_scheme};
    lua_getfield(L, table, "scheme");
    const Scheme *scheme = schemes[luaL_checkoption(L, -1, NULL, names)];
    lua_pop(L, 1);
    return scheme;
}

Run *run_check(lua_State *L)
{
    Run *run = luaL_checkudata(L, 1, RUN);
    luaL_argcheck(L, run->solver && run->model->usable, 1, "the solution has been released");
    return run;
}

static Level *level_check(lua_State *L, int index, const Run *run)
{
    StoredLevel *stored = luaL_checkudata(L, index, LEVEL);
    luaL_argcheck(L, stored->run == run, index, "a level of another run");
    return &stored->level;
}

static Level *level_push(lua_State *L, const Run *run)
{
    StoredLevel *stored =
        object_create(L, LEVEL, sizeof *stored + ROW_ALIGNMENT + run->solver->level_size * sizeof(double));
    char *start = (char *)(stored + 1);
    stored->level.y = (double *)(start + (ROW_ALIGNMENT - (uintptr_t)start % ROW_ALIGNMENT));
    stored->run = run;
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, -2, 1);
    return &stored->level;
}

Moment run_moment(lua_State *L, const Run *run)
{
    return (Moment){level_check(L, 2, run), level_check(L, 3, run), luaL_checknumber(L, 4),
                    species_check(L, 5, run->model)};
}

Caller run_enter(lua_State *L)
{
    lua_getiuservalue(L, 1, 1);
    return model_enter(L, lua_gettop(L));
}

void run_leave(lua_State *L, Run *run, Caller outer, bool ok, const Error *error)
{
    run->model->context.caller = outer;
    lua_pop(L, 2);
    if (!ok)
        raise_error(L, error);
}

static Caller enter_alone(lua_State *L, Run *run)
{
    if (run->busy)
        luaL_error(L, "a problem's function asked its own solution for a time that is not stored");
    Caller outer = run_enter(L);
    run->busy = true;
    return outer;
}

Moment run_consistent(lua_State *L, Run *run, SpeciesSet read)
{
    Moment moment = run_moment(L, run);
    if (moment.t > 0 || run->solver->scheme != &adaptive_scheme ||
        !(run->model->instant & (read | species_bit(moment.species))))
        return moment;
    run->first = adaptive_level(run->solver, 1);
    if (!(run->first.t > 0)) {
        Error error;
        Caller outer = enter_alone(L, run);
        bool ok = adaptive_scheme.step(run->solver, moment.before, &run->first, &error);
        run->busy = false;
        run->ahead = true;
        run_leave(L, run, outer, ok, &error);
    }
    return (Moment){moment.before, &run->first, JUST_AFTER * run->first.t, moment.species};
}

void run_recall(lua_State *L, Run *run, const Moment *moment, const double *s, size_t count)
{
    if (run->solver->scheme != &adaptive_scheme || adaptive_holds(run->solver, moment, s, count))
        return;
    Error error;
    Caller outer = enter_alone(L, run);
    bool ok = adaptive_recall(run->solver, moment, &error);
    run->busy = false;
    run_leave(L, run, outer, ok, &error);
}

/* `keep` is "most", "all" or "wanted", and the list `wanted` has the t and the s of each point in turn. */
static void keeping_read(lua_State *L, int table, Run *run, Settings *settings)
{
    static const char *const names[] = {"most", "all", "wanted", NULL};
    lua_getfield(L, table, "keep");
    settings->keep = (Keep)luaL_checkoption(L, -1, "most", names);
    size_t count = 0;
    const double *list =
        lua_getfield(L, table, "wanted") == LUA_TTABLE ? numbers_from_list(L, -1, &count) : NULL;
    if (count < 2)
        return;
    settings->wanted_count = count / 2;
    settings->wanted = run->wanted = malloc(count / 2 * sizeof(Wanted));
    for (size_t i = 0; run->wanted && i < count / 2; i++)
        run->wanted[i] = (Wanted){list[2 * i], list[2 * i + 1]};
    if (!run->wanted)
        luaL_error(L, "not enough memory");
}

/* start(model, settings) gives the run and its first level. */
static int run_start(lua_State *L)
{
    Model *model = model_check(L, 1);
    luaL_checktype(L, 2, LUA_TTABLE);
    lua_settop(L, 2);
    const Scheme *scheme = scheme_read(L, 2);
    lua_newtable(L);
    Settings settings = settings_read(L, 2, 3);
    /* The collector cannot see a solver's memory, so it is told about how much there will be. */
    lua_gc(L, LUA_GCSTEP, (int)(scheme == &adaptive_scheme ? 1024 : settings.N / 8));
    Run *run = object_create(L, RUN, sizeof *run);
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, -2, 1);
    lua_replace(L, 1);
    run->model = model;
    run->precision =
        larger(FINEST_INTEGRALS,
               INTEGRALS_SHARE * (settings.N ? 1 / (double)settings.N / (double)settings.N : settings.tol));
    keeping_read(L, 2, run, &settings);
    if (field_flag(L, 2, "progress")) {
        run->bar = solve_bar_start();
        settings.observer = (Observer){solve_bar_tell, &run->bar};
    }
    Error error;
    Caller outer = run_enter(L);
    run->solver = scheme->create(&model->problem, model->survey, &settings, &error);
    solve_bar_clear(&run->bar);
    run_leave(L, run, outer, run->solver != NULL, &error);
    lua_settop(L, 1);
    Level *level = level_push(L, run_check(L));
    outer = run_enter(L);
    run_leave(L, run, outer, scheme->start(run->solver, level, &error), &error);
    return 2;
}

/* run:advance(level, spare or nil) gives the next level, its time, and whether it is the last. */
static int run_advance(lua_State *L)
{
    Run *run = run_check(L);
    const Level *from = level_check(L, 2, run);
    luaL_argcheck(L, !from->last, 2, "the last level");
    lua_settop(L, 3);
    Level *to = lua_isnil(L, 3) ? level_push(L, run) : level_check(L, 3, run);
    Error error;
    Caller outer = enter_alone(L, run);
    bool ok = run->solver->scheme->step(run->solver, from, to, &error);
    run->busy = run->ahead = false;
    run_leave(L, run, outer, ok, &error);
    if (run->bar.started > 0)
        solve_bar_tell(&run->bar, to->t / run->model->problem.T);
    lua_pushnumber(L, to->t);
    lua_pushboolean(L, to->last);
    return 3;
}

/* run:hide_progress() ends the bar. */
static int run_hide_progress(lua_State *L)
{
    Run *run = run_check(L);
    solve_bar_clear(&run->bar);
    run->bar = (SolveBar){0};
    return 0;
}

/* run:same(level, level) */
static int run_same(lua_State *L)
{
    const Run *run = run_check(L);
    const double *first = level_check(L, 2, run)->y, *second = level_check(L, 3, run)->y;
    size_t i = 0;
    while (i < run->solver->level_size && first[i] == second[i])
        i++;
    lua_pushboolean(L, i == run->solver->level_size);
    return 1;
}

/* run:values(before, after, t, species, list of s) gives u. */
static int run_values(lua_State *L)
{
    Run *run = run_check(L);
    Moment moment = run_consistent(L, run, 0);
    size_t count;
    const double *s = numbers_from_list(L, 6, &count);
    double *values = lua_newuserdatauv(L, count * sizeof(double), 0);
    run_recall(L, run, &moment, s, count);
    Error error;
    Caller outer = run_enter(L);
    bool ok = solution_values(run->solver, &moment, s, count, false, values, &error);
    run_leave(L, run, outer, ok, &error);
    push_numbers(L, values, count, false);
    return 1;
}

/* From a copy, since a finaliser that runs while the list is built could ask for points again. */
void run_push_points(lua_State *L, const Run *run, bool reversed)
{
    const Numbers *points = &run->points;
    size_t count = points->count;
    const double *copy =
        memcpy(lua_newuserdatauv(L, count * sizeof *copy, 0), points->item, count * sizeof *copy);
    push_numbers(L, copy, count, reversed);
}

/* run:nodes(before, after, t, species, outline), in increasing s. */
static int run_nodes(lua_State *L)
{
    Run *run = run_check(L);
    Moment moment = run_consistent(L, run, 0);
    bool outline = lua_toboolean(L, 6);
    run_recall(L, run, &moment, NULL, 0);
    Numbers *points = &run->points;
    Error error;
    points->count = 0;
    if (outline ? !solution_outline(run->solver, &moment, points, &error)
                : !run->solver->scheme->nodes(run->solver, &moment, false, points, &error))
        return raise_error(L, &error);
    run_push_points(L, run, points->item[0] > points->item[points->count - 1]);
    return 1;
}

/* run:integral(before, after, t, species, from, to) */
static int run_integral(lua_State *L)
{
    Run *run = run_check(L);
    Moment moment = run_consistent(L, run, 0);
    double from = luaL_checknumber(L, 6), to = luaL_checknumber(L, 7), integral = 0;
    run_recall(L, run, &moment, NULL, 0);
    Error error;
    Caller outer = run_enter(L);
    run_leave(L, run, outer, solution_integral(run->solver, &moment, from, to, &integral, &error), &error);
    lua_pushnumber(L, integral);
    return 1;
}

/* run:error(before, after, t, species): the largest distance from `exact` in that step. */
static int run_error(lua_State *L)
{
    Run *run = run_check(L);
    Moment moment = run_moment(L, run);
    double worst = 0;
    run_recall(L, run, &moment, NULL, 0);
    Error error;
    Caller outer = enter_alone(L, run);
    bool ok = solution_error(run->solver, &moment, &run->model->problem.species[moment.species].exact,
                             &run->scratch, &worst, &error);
    run->busy = false;
    run_leave(L, run, outer, ok, &error);
    lua_pushnumber(L, worst);
    return 1;
}

/* run:grid(before, after, t, species) gives x and y in the order of increasing s, or nothing. */
static int run_grid(lua_State *L)
{
    const Run *run = run_check(L);
    Moment moment = run_moment(L, run);
    if (run->solver->scheme == &adaptive_scheme)
        return 0;
    const Grid *grid = (const Grid *)run->solver;
    size_t count = grid->mesh.N + 1;
    double *y = lua_newuserdatauv(L, count * sizeof *y, 0);
    for (size_t node = 0; node < count; node++)
        y[node] = grid_y(grid, &moment, node);
    push_numbers(L, grid->mesh.x, count, grid->inflow == RIGHT);
    push_numbers(L, y, count, grid->inflow == RIGHT);
    return 2;
}

/* run:front(t) gives d(t) and I(t), or nothing. */
static int run_front(lua_State *L)
{
    const Run *run = run_check(L);
    const Grid *grid = (const Grid *)run->solver;
    if (run->solver->scheme == &adaptive_scheme || grid->half_jump == 0)
        return 0;
    Frame frame = grid_frame(grid, luaL_checknumber(L, 2));
    lua_pushnumber(L, grid->path.d + frame.moved);
    lua_pushnumber(L, frame.decay);
    return 2;
}

/* run:inspect(j) gives nothing if the step to level j has an M-matrix, and else the flaw, its node and its s.
 */
static int run_inspect(lua_State *L)
{
    static const char *const flaws[] = {NULL, "left", "right", "diagonal", "inverse"};
    Run *run = run_check(L);
    const Grid *grid = (const Grid *)run->solver;
    luaL_argcheck(L, run->solver->scheme == &fixed_scheme && grid->linear, 1,
                  "its steps are not linear ones with a stencil");
    size_t j = (size_t)luaL_checkinteger(L, 2);
    Verdict verdict = {0};
    Error error;
    Caller outer = run_enter(L);
    run_leave(L, run, outer, linear_inspect(grid->linear, j, &verdict, &error), &error);
    lua_pushstring(L, flaws[verdict.flaw]);
    lua_pushinteger(L, (lua_Integer)verdict.node.i);
    lua_pushnumber(L, verdict.node.s);
    return verdict.flaw == M_MATRIX ? 0 : 3;
}

static const Solver *adaptive_check(lua_State *L)
{
    const Run *run = run_check(L);
    luaL_argcheck(L, run->solver->scheme == &adaptive_scheme, 1, "not the adaptive scheme");
    return run->solver;
}

/* run:level(j) */
static int run_level(lua_State *L)
{
    Level level = adaptive_level(adaptive_check(L), (size_t)luaL_checkinteger(L, 2));
    luaL_argcheck(L, level.j == 0 || level.t > 0, 2, "there is no such level");
    *level_push(L, run_check(L)) = level;
    return 1;
}

/* run:arrivals(species, s) */
static int run_arrivals(lua_State *L)
{
    Run *run = run_check(L);
    Error error;
    run->points.count = 0;
    if (!list_push(&run->points, 0, &error) ||
        !adaptive_arrivals(adaptive_check(L), species_check(L, 2, run->model), luaL_checknumber(L, 3),
                           &run->points, &error))
        return raise_error(L, &error);
    run_push_points(L, run, false);
    return 1;
}

/* run:work() */
static int run_work(lua_State *L)
{
    Work work = adaptive_work(adaptive_check(L));
    lua_newtable(L);
    set_number(L, "mean_cells", work.mean_cells);
    set_flag(L, "exhausted", work.exhausted);
    set_count(L, "slabs", work.slabs);
    size_t rejected = 0;
    lua_newtable(L);
    for (Cause cause = 0; cause < CAUSES; rejected += work.rejected[cause++])
        set_count(L, cause_name(cause), work.rejected[cause]);
    lua_setfield(L, -2, "rejections");
    set_count(L, "rejected", rejected);
    set_count(L, "cell_solves", work.cell_solves);
    set_count(L, "passes", work.passes);
    set_count(L, "degree", work.degree);
    set_count(L, "stages", work.stages);
    if (work.responses) {
        set_count(L, "responses", work.responses);
        set_count(L, "pieces", work.pieces);
    }
    return 1;
}

/* run:accuracy(species) */
static int run_accuracy(lua_State *L)
{
    Accuracy accuracy = adaptive_accuracy(adaptive_check(L), species_check(L, 2, run_check(L)->model));
    lua_newtable(L);
    set_number(L, "estimate", accuracy.estimate);
    set_number(L, "relative", accuracy.relative);
    set_number(L, "largest", accuracy.largest);
    set_flag(L, "met", accuracy.met);
    if (accuracy.tip.length > 0) {
        lua_newtable(L);
        set_number(L, "length", accuracy.tip.length);
        set_number(L, "error", accuracy.tip.error);
        lua_setfield(L, -2, "tip");
    }
    if (accuracy.short_error > 0) {
        lua_newtable(L);
        set_number(L, "from", accuracy.short_times.from);
        set_number(L, "to", accuracy.short_times.to);
        set_number(L, "error", accuracy.short_error);
        lua_setfield(L, -2, "shortfall");
    }
    return 1;
}

/* run:estimate(before, after, t, species) */
static int run_estimate(lua_State *L)
{
    Moment moment = run_moment(L, run_check(L));
    lua_pushnumber(L, adaptive_estimate(adaptive_check(L), &moment));
    return 1;
}

/* run:balance(species) */
static int run_balance(lua_State *L)
{
    MassBalance balance = adaptive_balance(adaptive_check(L), species_check(L, 2, run_check(L)->model));
    lua_newtable(L);
    set_number(L, "initial", balance.initial);
    set_number(L, "stored", balance.initial + balance.gained);
    set_number(L, "inflow", balance.in);
    set_number(L, "outflow", balance.out);
    set_number(L, "made", balance.made);
    set_number(L, "lost", balance.lost);
    return 1;
}

/* run:revise() searches the data again. */
static int run_revise(lua_State *L)
{
    if (run_check(L)->ahead) {
        lua_pushliteral(
            L, "a step hook changed the problem at t = 0, after a species with c = 0 was read there; "
               "make that change in the start hook");
        return lua_error(L);
    }
    adaptive_check(L);
    Run *run = run_check(L);
    Model *model = run->model;
    Error error;
    Caller outer = enter_alone(L, run);
    bool ok = true;
    for (size_t k = 0; ok && k < model->bindings; k++)
        ok = binding_refresh(&model->binding[k], &error);
    for (size_t k = 0; ok && k < model->problem.species_count; k++)
        ok = survey_ends(&model->survey[k], &model->problem, &model->problem.species[k], &error);
    ok = ok && adaptive_revise(run->solver, &error);
    run->busy = false;
    run_leave(L, run, outer, ok, &error);
    return 0;
}

static int run_finalise(lua_State *L)
{
    Run *run = luaL_checkudata(L, 1, RUN);
    if (run->solver)
        run->solver->scheme->free(run->solver);
    free(run->points.item);
    free(run->scratch.item);
    free(run->wanted);
    *run = (Run){0};
    return 0;
}

void run_register(lua_State *L)
{
    static const luaL_Reg methods[] = {{"advance", run_advance},
                                       {"same", run_same},
                                       {"values", run_values},
                                       {"nodes", run_nodes},
                                       {"integral", run_integral},
                                       {"error", run_error},
                                       {"grid", run_grid},
                                       {"front", run_front},
                                       {"work", run_work},
                                       {"accuracy", run_accuracy},
                                       {"estimate", run_estimate},
                                       {"balance", run_balance},
                                       {"revise", run_revise},
                                       {"inspect", run_inspect},
                                       {"level", run_level},
                                       {"arrivals", run_arrivals},
                                       {"hide_progress", run_hide_progress},
                                       {NULL, NULL}};
    class_create(L, RUN, methods, run_finalise);
    class_create(L, LEVEL, NULL, NULL);
    stencil_register(L);
    lua_pushcfunction(L, run_start);
    lua_setfield(L, -2, "start");
}
