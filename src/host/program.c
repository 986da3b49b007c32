/* Programs and lookup tables as Lua values. */
#include "host/host.h"

static const char PROGRAM[] = "layerlab.program";

/* The upvalues are x, y and whether the function is stepped. */
static Lookup lookup_from(lua_State *L, int x, int y, int stepped)
{
    return (Lookup){lua_rawlen(L, x) / sizeof(double), lua_touserdata(L, x), lua_touserdata(L, y),
                    lua_toboolean(L, stepped)};
}

static int lookup_call(lua_State *L)
{
    Lookup lookup = lookup_from(L, lua_upvalueindex(1), lua_upvalueindex(2), lua_upvalueindex(3));
    lua_pushnumber(L, lookup_value(&lookup, luaL_checknumber(L, 1)));
    return 1;
}

/* lookup(x, y, stepped) gives a function of one number. */
static int lookup_create(lua_State *L)
{
    size_t count, values;
    lua_settop(L, 3);
    numbers_from_list(L, 1, &count);
    numbers_from_list(L, 2, &values);
    luaL_argcheck(L, count > 0 && count == values, 2, "as many values as points are needed");
    lua_pushvalue(L, 3);
    lua_pushcclosure(L, lookup_call, 3);
    return 1;
}

static uint16_t register_field(lua_State *L, int entry, int place, size_t registers)
{
    lua_rawgeti(L, entry, place);
    lua_Integer number = lua_tointeger(L, -1);
    lua_pop(L, 1);
    luaL_argcheck(L, number >= 0 && (size_t)number < registers, 1, "no such register");
    return (uint16_t)number;
}

/* `writer` gives for each register the instruction that last set it. */
static Instruction instruction_read(lua_State *L, int entry, size_t registers, const uint16_t *writer)
{
    lua_getfield(L, entry, "op");
    Instruction instruction = {.operation = operation_find(luaL_checkstring(L, -1)),
                               .target = register_field(L, entry, 1, registers),
                               .varies = (uint8_t)field_number(L, entry, "varies", 0),
                               .exact = field_flag(L, entry, "exact"),
                               .constant = field_number(L, entry, "value", 0)};
    luaL_argcheck(L, instruction.operation < OP_COUNT, 1, "no such operation");
    instruction.operands = (uint8_t)(size_min(4, lua_rawlen(L, entry)) - 1);
    for (int k = 0; k < instruction.operands; k++) {
        instruction.operand[k] = register_field(L, entry, k + 2, registers);
        instruction.source[k] = writer[instruction.operand[k]];
    }
    if (instruction.operation == OP_lookup) {
        lua_getfield(L, entry, "value");
        luaL_argcheck(L, lua_tocfunction(L, -1) == lookup_call, 1, "not a lookup table");
        for (int k = 1; k <= 3; k++)
            lua_getupvalue(L, -k, k);
        instruction.lookup = lookup_from(L, -3, -2, -1);
    }
    lua_settop(L, entry);
    return instruction;
}

/* program(code, registers). Each entry is { target, operands..., op, varies, exact, value }. */
static int program_create(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    size_t length = lua_rawlen(L, 1), registers = (size_t)luaL_checkinteger(L, 2);
    luaL_argcheck(L, length > 0 && length <= UINT16_MAX && registers > 0 && registers <= PROGRAM_REGISTERS, 2,
                  "out of range");
    Program *program = object_create(L, PROGRAM, sizeof(Program) + length * sizeof(Instruction));
    Instruction *code = (Instruction *)(program + 1);
    uint16_t writer[PROGRAM_REGISTERS] = {0};
    for (size_t i = 0; i < length; i++) {
        lua_rawgeti(L, 1, (lua_Integer)i + 1);
        code[i] = instruction_read(L, lua_gettop(L), registers, writer);
        writer[code[i].target] = (uint16_t)i;
        lua_pop(L, 1);
    }
    *program = (Program){code, length, registers};
    /* The list keeps the lookup tables alive. */
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, -2, 1);
    return 1;
}

const Program *program_check(lua_State *L, int index) { return luaL_checkudata(L, index, PROGRAM); }

/* steps(program, edges) tabulates a program in s that changes only at the increasing edges. It gives the x
 * and y of a stepped lookup, and the value at NaN; or nothing if a value is not finite. */
static int program_steps(lua_State *L)
{
    const Program *program = program_check(L, 1);
    size_t edges;
    const double *edge = numbers_from_list(L, 2, &edges);
    luaL_argcheck(L, edges > 0, 2, "an edge is needed");
    size_t count = 0, kept = 1;
    double *x = lua_newuserdatauv(L, 4 * (edges + 1) * sizeof(double), 0), *y = x + 2 * (edges + 1);
    x[count++] = nextafter(edge[0], -INFINITY);
    for (size_t i = 0; i < 2 * edges; i++) {
        x[count] = i % 2 ? nextafter(edge[i / 2], INFINITY) : edge[i / 2];
        count += x[count] > x[count - 1];
    }
    x[count] = NAN;
    if (!ISA_SELECT(isa_choose(), program_kernels)
             ->run(program, &(Row){.axis = ALONG_S, .at = x, .count = count + 1}, y))
        return 0;
    for (size_t i = 1; i < count; i++) {
        x[kept] = x[i];
        y[kept] = y[i];
        kept += y[kept] != y[kept - 1] || signbit(y[kept]) != signbit(y[kept - 1]);
    }
    push_numbers(L, x, kept, false);
    push_numbers(L, y, kept, false);
    lua_pushnumber(L, y[count]);
    return 3;
}

/* evaluate(program, inputs) gives the one result of a program that reads only those inputs. */
static int program_evaluate(lua_State *L)
{
    const Program *program = program_check(L, 1);
    size_t count;
    const double *values = numbers_from_list(L, 2, &count), origin = 0;
    const double **inputs = lua_newuserdatauv(L, count * sizeof *inputs, 0);
    for (size_t i = 0; i < count; i++)
        inputs[i] = values + i;
    for (size_t i = 0; i < program->length; i++) {
        const Instruction *now = &program->code[i];
        bool fits =
            now->operation != OP_output && (now->operation != OP_input || now->constant < (double)count);
        luaL_argcheck(L, fits, 1, "other inputs or results");
    }
    double result;
    ISA_SELECT(isa_choose(), program_kernels)
        ->run(program, &(Row){.axis = ALONG_S, .at = &origin, .count = 1, .inputs = inputs}, &result);
    lua_pushnumber(L, result);
    return 1;
}

/* entries(table) gives a string that changes whenever an entry does whose key is a number. */
static int table_entries(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    lua_settop(L, 1);
    lua_pushnil(L);
    luaL_Buffer buffer;
    luaL_buffinit(L, &buffer);
    /* The buffer must be on top of the stack, so the key waits below it. */
    for (lua_pushvalue(L, 2); lua_next(L, 1); lua_pushvalue(L, 2)) {
        double entry[] = {lua_tonumber(L, -2), lua_tonumber(L, -1),
                          lua_isinteger(L, -1) ? -1 : lua_type(L, -1)};
        bool numbered = lua_type(L, -2) == LUA_TNUMBER;
        lua_pop(L, 1);
        lua_replace(L, 2);
        luaL_addlstring(&buffer, (const char *)entry, numbered ? sizeof entry : 0);
    }
    luaL_pushresult(&buffer);
    return 1;
}

void program_register(lua_State *L)
{
    class_create(L, PROGRAM, NULL, NULL);
    set_function(L, "program", program_create);
    set_function(L, "lookup", lookup_create);
    set_function(L, "steps", program_steps);
    set_function(L, "evaluate", program_evaluate);
    set_function(L, "entries", table_entries);
    set_count(L, "most_registers", PROGRAM_REGISTERS);
}
