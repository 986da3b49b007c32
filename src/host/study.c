/* Runs the rows of a study: the compiled ones on threads, then the others in order through Lua. */
#include "study/study.h"

#include "host/model.h"
#include "host/progress.h"

#include <pthread.h>

enum { ROWS = 1, OPTIONS, HOLDER };

/* Any thread may add to it. */
typedef struct {
    pthread_mutex_t lock;
    double total, done;
    SolveBar bar;
} SharedBar;

static void add_progress(void *context, double nodes)
{
    SharedBar *shared = context;
    pthread_mutex_lock(&shared->lock);
    shared->done += nodes;
    solve_bar_tell(&shared->bar, smaller(1, shared->done / shared->total));
    pthread_mutex_unlock(&shared->lock);
}

static void ignore_progress(void *context, double nodes) { (void)context, (void)nodes; }

static const Settings *meshes_read(lua_State *L, int row, const char *key, size_t *count)
{
    lua_getfield(L, row, key);
    *count = lua_rawlen(L, -1);
    Settings *meshes = kept_memory(L, HOLDER, *count * sizeof *meshes);
    for (size_t k = 0; k < *count; k++) {
        lua_rawgeti(L, -1, (lua_Integer)k + 1);
        meshes[k] = settings_read(L, lua_gettop(L), HOLDER);
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return meshes;
}

/* Pushes the description of row i, then its model. */
static Model *push_row(lua_State *L, size_t i)
{
    lua_rawgeti(L, ROWS, (lua_Integer)i + 1);
    lua_getfield(L, -1, "model");
    return model_check(L, -1);
}

static StudyRow row_read(lua_State *L, size_t i)
{
    static const char *const kinds[] = {"two-mesh", "bisected", "exact", "adaptive", NULL};
    static const char *const norms[] = {"max", "l2", "energy", NULL};
    Model *model = push_row(L, i);
    model->context.waiting = L;
    lua_getfield(L, OPTIONS, "norm");
    lua_getfield(L, OPTIONS, "against");
    StudyRow row = {.scheme = scheme_read(L, OPTIONS),
                    .problem = &model->problem,
                    .survey = model->survey,
                    .against = (Against)luaL_checkoption(L, -1, NULL, kinds),
                    .norm = (Norm)luaL_checkoption(L, -2, "max", norms),
                    .nodal = field_flag(L, OPTIONS, "nodal"),
                    .extrapolate = field_number(L, OPTIONS, "extrapolate", 0),
                    .reference_tol = field_number(L, OPTIONS, "tol", 0),
                    .progress = {ignore_progress, NULL},
                    .threadsafe = model_is_compiled(model) && !field_flag(L, HOLDER + 1, "interpreted")};
    row.doubled = meshes_read(L, HOLDER + 1, "doubled", &row.columns);
    row.mesh = meshes_read(L, HOLDER + 1, "meshes", &row.columns);
    if (row.against == AGAINST_BISECTED) {
        Settings *bisected = kept_memory(L, HOLDER, row.columns * sizeof *bisected);
        for (size_t column = 0; column < row.columns; column++)
            bisected[column] = settings_bisected(&row.mesh[column], row.problem);
        row.doubled = bisected;
    }
    row.D = kept_memory(L, HOLDER, row.columns * sizeof *row.D);
    lua_settop(L, HOLDER);
    return row;
}

/* Returns the first row that fails, or `count`. */
static size_t run_remaining(lua_State *L, StudyRow *rows, size_t count, Error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (rows[i].done)
            continue;
        Model *model = push_row(L, i);
        Caller outer = model_enter(L, lua_gettop(L));
        bool ok = study_row_run(&rows[i], error);
        model->context.caller = outer;
        lua_settop(L, HOLDER);
        if (!ok)
            return i;
    }
    return count;
}

/* study(rows, { scheme, against, norm, nodal, extrapolate, tol, threads, progress }), each row { model,
 * meshes, doubled, interpreted }. It sets D in each row that is finished. If one fails, it gives that row's
 * number and the message. */
static int study_run(lua_State *L)
{
    luaL_checktype(L, ROWS, LUA_TTABLE);
    luaL_checktype(L, OPTIONS, LUA_TTABLE);
    lua_settop(L, OPTIONS);
    lua_newtable(L);
    size_t count = lua_rawlen(L, ROWS), threads = (size_t)field_number(L, OPTIONS, "threads", 1);
    bool shown = field_flag(L, OPTIONS, "progress");
    StudyRow *rows = kept_memory(L, HOLDER, count * sizeof *rows);
    SharedBar shared = {.lock = PTHREAD_MUTEX_INITIALIZER, .bar = solve_bar_start()};
    shared.bar.delay = 0;
    for (size_t i = 0; i < count; i++) {
        rows[i] = row_read(L, i);
        shared.total += study_row_work(&rows[i]);
        if (shown)
            rows[i].progress = (Progress){add_progress, &shared};
    }
    Error error;
    study_run_parallel(rows, count, threads);
    size_t failed = run_remaining(L, rows, count, &error);
    solve_bar_clear(&shared.bar);
    for (size_t i = 0; i < count; i++)
        if (rows[i].done) {
            lua_rawgeti(L, ROWS, (lua_Integer)i + 1);
            push_numbers(L, rows[i].D, rows[i].columns, false);
            lua_setfield(L, -2, "D");
            lua_pop(L, 1);
        }
    if (failed == count)
        return 0;
    lua_pushinteger(L, (lua_Integer)failed + 1);
    lua_pushstring(L, error.message);
    return 2;
}

void study_register(lua_State *L) { set_function(L, "study", study_run); }
