/* MINPACK's Levenberg-Marquardt method (More, 1978), with the residuals and the Jacobian from Lua. */
#include "host/host.h"

#include <cminpack.h>
#include <limits.h>

enum { RESIDUALS = 1, JACOBIAN, ROWS, UNKNOWNS, REDUCTION, HOLDER };
enum { STOP = -1, WANTS_JACOBIAN = 2, OWN_SCALES = 2 };

/* A residual so large that the step is refused, and the trust region shrinks as far as it can at once. */
static const double REFUSED = 1e100;
static const double FIRST_RADIUS = 1;

/* lmder owns no memory, so an error in Lua may jump out through it. */
static int call_lua(void *context, int rows, int unknowns, const double *x, double *residuals,
                    double *jacobian, int stride, int request)
{
    lua_State *L = context;
    lua_settop(L, HOLDER);
    lua_pushvalue(L, request == WANTS_JACOBIAN ? JACOBIAN : RESIDUALS);
    push_numbers(L, x, (size_t)unknowns, false);
    lua_call(L, 1, 1);
    if (lua_isnil(L, -1))
        return STOP;
    if (!lua_istable(L, -1)) {
        for (int i = 0; i < rows; i++)
            residuals[i] = REFUSED;
    } else if (request == WANTS_JACOBIAN) {
        for (int j = 0; j < unknowns; j++) {
            luaL_argcheck(L, lua_rawgeti(L, -1, j + 1) == LUA_TTABLE, JACOBIAN, "a column is missing");
            numbers_read(L, -1, jacobian + (size_t)j * (size_t)stride, (size_t)rows);
            lua_pop(L, 1);
        }
    } else {
        numbers_read(L, -1, residuals, (size_t)rows);
    }
    return 0;
}

/* levenberg(residuals, jacobian, rows, unknowns, reduction) starts from x = 0, with a trust region of
 * radius 1. residuals(x) gives a list, or false to refuse x, and jacobian(x) gives a list of columns. Either
 * ends the search by giving nil. So does a step that lowers the sum of squares by less than the fraction
 * `reduction`. */
static int levenberg(lua_State *L)
{
    lua_Integer rows = luaL_checkinteger(L, ROWS), unknowns = luaL_checkinteger(L, UNKNOWNS);
    double reduction = luaL_checknumber(L, REDUCTION);
    luaL_argcheck(L, unknowns > 0 && rows >= unknowns && rows <= INT_MAX / unknowns, ROWS, "out of range");
    lua_settop(L, REDUCTION);
    lua_newtable(L);
    size_t m = (size_t)rows, n = (size_t)unknowns;
    double *x = kept_memory(L, HOLDER, 6 * n * sizeof *x), *scales = x + n, *work = scales + n;
    double *residuals = kept_memory(L, HOLDER, (2 + n) * m * sizeof *residuals);
    int *pivots = kept_memory(L, HOLDER, n * sizeof *pivots), calls, jacobians;
    for (size_t j = 0; j < n; j++)
        scales[j] = 1;
    lmder(call_lua, L, (int)m, (int)n, x, residuals, residuals + 2 * m, (int)m, reduction, 0, 0, INT_MAX,
          scales, OWN_SCALES, FIRST_RADIUS, 0, &calls, &jacobians, pivots, work, work + n, work + 2 * n,
          work + 3 * n, residuals + m);
    return 0;
}

void minpack_register(lua_State *L) { set_function(L, "levenberg", levenberg); }
