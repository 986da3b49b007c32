/* The module's `quantities`: functions of a run, which are called as its methods are. A way of reading it is
 * a table, in which `check` asks for CHECK and `balanced` for the flux from the mass balance. */
#include "host/run.h"
#include "quantities/balanced.h"
#include "quantities/summed.h"

static const char COURSE[] = "layerlab.course";

/* It must not move. */
typedef struct {
    Reader reader;
    View view;
} Way;

static void way_read(lua_State *L, int table, Run *run, Way *way)
{
    const View *view = view_of(run->solver);
    if (!run->rule.n)
        rule_gauss(&run->rule, SERIES_NODES);
    way->reader = (Reader){run->solver, &run->rule, run->precision, field_flag(L, table, "balanced")};
    if (field_flag(L, table, "check")) {
        luaL_argcheck(L, view_is_checked(view), table, "the run is not checked");
        way->view = view_check(view);
        way->reader.solver = &way->view.solver;
    }
}

static Quantity quantity_check(lua_State *L, int index)
{
    static const char *const names[] = {"u",       "slope", "flux",  "flowing", "discharge",
                                        "density", "level", "parts", NULL};
    return (Quantity)luaL_checkoption(L, index, NULL, names);
}

static int push_integrals(lua_State *L, const Integrals *integrals)
{
    lua_pushnumber(L, integrals->moment[0]);
    lua_pushnumber(L, integrals->error);
    lua_pushnumber(L, integrals->gross);
    lua_pushnumber(L, integrals->moment[1]);
    lua_pushnumber(L, integrals->moment[2]);
    return 2 + MOMENTS;
}

/* values(run, before, after, t, species, way, quantity, list of s, with errors) */
static int quantities_values(lua_State *L)
{
    Run *run = run_check(L);
    Way way;
    way_read(L, 6, run, &way);
    Quantity quantity = quantity_check(L, 7);
    /* A flux may be made of any species. */
    Moment moment =
        run_consistent(L, run, quantity == QUANTITY_U || quantity == QUANTITY_SLOPE ? 0 : ~(SpeciesSet)0);
    bool checked = lua_toboolean(L, 9) && view_is_checked(view_of(run->solver));
    size_t count;
    const double *s = numbers_from_list(L, 8, &count);
    double *values = lua_newuserdatauv(L, 2 * count * sizeof(double), 0);
    run_recall(L, run, &moment, checked || way.reader.balanced ? NULL : s, count);
    Error error;
    Caller outer = run_enter(L);
    bool ok = pointwise_values(&way.reader, &moment, quantity, s, count, values, &error) &&
              (!checked ||
               pointwise_errors(&way.reader, &moment, quantity, s, count, values, values + count, &error));
    run_leave(L, run, outer, ok, &error);
    push_numbers(L, values, count, false);
    if (checked)
        push_numbers(L, values + count, count, false);
    return 1 + checked;
}

/* integrate(run, before, after, t, species, way, quantity, centre) gives the integral over the domain, its
 * error, that of the absolute value, and the next two moments. */
static int quantities_integrate(lua_State *L)
{
    Run *run = run_check(L);
    Moment moment = run_moment(L, run);
    Way way;
    way_read(L, 6, run, &way);
    Quantity quantity = quantity_check(L, 7);
    double centre = luaL_checknumber(L, 8);
    Integrals integrals;
    run_recall(L, run, &moment, NULL, 0);
    Error error;
    Caller outer = run_enter(L);
    run_leave(L, run, outer, pointwise_integrate(&way.reader, &moment, quantity, centre, &integrals, &error),
              &error);
    return push_integrals(L, &integrals);
}

/* cuts(run, before, after, t, species, s) gives the times in that step between which u is smooth at s. */
static int quantities_cuts(lua_State *L)
{
    Run *run = run_check(L);
    Moment step = run_moment(L, run);
    luaL_argcheck(L, !view_of(run->solver) || !view_of(run->solver)->sum, 1, "the run is superposed");
    double s = luaL_checknumber(L, 6), origin;
    run_recall(L, run, &step, NULL, 0);
    Error error;
    if (!course_cuts(run->solver, &step, s, &origin, &run->points, &error))
        return raise_error(L, &error);
    run_push_points(L, run, false);
    return 1;
}

/* can_balance(run, species) */
static int quantities_can_balance(lua_State *L)
{
    const Run *run = run_check(L);
    lua_pushboolean(L, balanced_is_possible(run->solver, species_check(L, 2, run->model)));
    return 1;
}

static bool is_summed(const Run *run) { return view_of(run->solver) && view_of(run->solver)->sum; }

/* course(run, species, way, "passed", "moments" or "mass", s, centre). That of a superposed run is whole from
 * the start. Any other must be extended, and is no mass. */
static int quantities_course(lua_State *L)
{
    static const char *const kinds[] = {"passed", "moments", "mass", NULL};
    Run *run = run_check(L);
    Way way;
    way_read(L, 3, run, &way);
    Course base = {.kind = (CourseKind)luaL_checkoption(L, 4, NULL, kinds),
                   .species = species_check(L, 2, run->model),
                   .s = luaL_checknumber(L, 5),
                   .series.centre = luaL_optnumber(L, 6, 0)};
    /* The collector cannot see a course's memory, so it is told of a typical amount. */
    lua_gc(L, LUA_GCSTEP, 32);
    Summed *summed = object_create(L, COURSE, sizeof *summed);
    summed->base = base;
    Error error;
    Caller outer = run_enter(L);
    run_leave(L, run, outer, !is_summed(run) || summed_make(summed, &way.reader, &error), &error);
    return 1;
}

/* extend(run, before, after, t, species, way, course, forget). If it forgets, it answers for this step only.
 */
static int quantities_extend(lua_State *L)
{
    Run *run = run_check(L);
    Moment step = run_moment(L, run);
    Way way;
    way_read(L, 6, run, &way);
    Course *course = &((Summed *)luaL_checkudata(L, 7, COURSE))->base;
    luaL_argcheck(L, !is_summed(run), 1, "the run is superposed");
    course->series.pieces.count = lua_toboolean(L, 8) ? 0 : course->series.pieces.count;
    run_recall(L, run, &step, NULL, 0);
    Error error;
    Caller outer = run_enter(L);
    run_leave(L, run, outer, course_extend(course, &way.reader, step.before, step.after, &error), &error);
    return 0;
}

/* total(run, course, way, t) gives what `integrate` does. All but the first two are for the whole course. */
static int quantities_total(lua_State *L)
{
    Run *run = run_check(L);
    const Summed *summed = luaL_checkudata(L, 2, COURSE);
    Way way;
    way_read(L, 3, run, &way);
    double t = luaL_checknumber(L, 4);
    Integrals integrals = summed->base.series.total;
    integrals.moment[0] = course_at(&summed->base, t, &integrals.error);
    Error error;
    Caller outer = run_enter(L);
    run_leave(L, run, outer, !is_summed(run) || summed_at(summed, &way.reader, t, &integrals, &error),
              &error);
    return push_integrals(L, &integrals);
}

static int course_finalise(lua_State *L)
{
    Summed *summed = luaL_checkudata(L, 1, COURSE);
    summed_free(summed);
    *summed = (Summed){0};
    return 0;
}

void quantities_register(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"values", quantities_values}, {"integrate", quantities_integrate},
        {"cuts", quantities_cuts},     {"can_balance", quantities_can_balance},
        {"course", quantities_course}, {"extend", quantities_extend},
        {"total", quantities_total},   {NULL, NULL}};
    class_create(L, COURSE, NULL, course_finalise);
    luaL_newlib(L, functions);
    lua_setfield(L, -2, "quantities");
}
