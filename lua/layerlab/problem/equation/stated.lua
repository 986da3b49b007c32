-- The equations that a problem states: whose each is, where it stands, and what its names mean.
local algebra = require "layerlab.problem.equation.algebra"
local encoding = require "layerlab.input.encoding"
local fail = require "layerlab.base.fail"
local loader = require "layerlab.problem.file.loader"
local merged = require "layerlab.base.merged"
local mistake = require "layerlab.problem.equation.mistake"
local numbers = require "layerlab.input.numbers"
local problems = require "layerlab.problem"
local schema = require "layerlab.problem.schema"
local Scope = require "layerlab.problem.equation.scope"
local syntax = require "layerlab.problem.file.syntax"
local text = require "layerlab.input.text"
local tokens = require "layerlab.problem.equation.tokens"

---@class layerlab.Stated one equation
---@field problem table
---@field number integer of its species, or 1
---@field fields table those of its species, or the problem's
---@field source string its text
---@field tokens layerlab.EquationToken[]
---@field names layerlab.Names
---@field scope layerlab.Scope
---@field place string? "file:line"

local stated = {}

-- "file:line" of an equation, or of the line of it that holds a place. Its text is looked for first, as it may be in
-- a variable or span several lines.
---@param equation layerlab.Stated
---@param at integer?
---@return string
function stated.place(equation, at)
  local problem = equation.problem
  local own = problem.species and equation.fields.equation
  local field = own and problems.where(problem, "species", equation.number, "equation")
    or problems.where(problem, "equation")
  local origin, near = loader.origins[problem], tonumber(field:match(":(%d+)$"))
  if not origin or field:sub(1, #origin.path) ~= origin.path then
    return field
  end
  local wanted = table.concat { mistake.line_at(equation.source, at or equation.source:find("%S") or 1) }
  local best, number = nil, 0
  for line in (wanted ~= "" and origin.text .. "\n" or ""):gmatch("([^\n]*)\n") do
    number = number + 1
    local holds = line:find(wanted, 1, true) and not line:find("^%s*%-%-")
    best = holds and (not best or best < near) and number or best
  end
  return best and ("%s:%d"):format(origin.path, best) or field
end

-- Calls a function, and makes a mistake that it raises into a message about the equation.
---@generic T
---@param equation layerlab.Stated
---@param fn fun(...: any): T
---@param ... any
---@return T
function stated.guard(equation, fn, ...)
  local ok, result = pcall(fn, ...)
  if not ok and type(result) == "table" and result.message then
    fail("%s: %s: %s", stated.place(equation, result.at),
      equation.problem.species and equation.fields.name .. ".equation" or "equation",
      mistake.describe(equation.source, result))
  end
  return not ok and error(result, 0) or result
end

-- The entries of a `where`, under the names that an equation's text gives them.
---@param given table?
---@param place fun(key: string?): string
---@return table<string, number|function>
local function entries_of(given, place)
  local entries = {}
  for key, value in pairs(given or {}) do
    local name = type(key) == "string" and tokens.plain(encoding.repair(key))
    if not name then
      fail("%s: where: each entry needs its name, as in where = { D = D }", place())
    elseif not name:find("^%a[%w_]*$") then
      fail("%s: where: '%s' cannot be a name in an equation; use letters, digits and _", place(), text.line(key))
    elseif not numbers.is_finite(value) and type(value) ~= "function" then
      fail("%s: where: %s must be a number or a function, not %s", place(key), name, text.show(value))
    end
    entries[name] = value
  end
  return entries
end

---@param problem table
---@return table<string, layerlab.Expression>
local function signals_of(problem)
  local signals, odes = {}, {}
  for _, ode in ipairs(problem.odes or {}) do
    signals[ode.name], odes[ode.name] = algebra.symbol(ode.name, algebra.SIGNAL), true
  end
  for name, probe in pairs(problem.probes or {}) do
    local level = probe.s or probe.take == "mass" or odes[probe.of]
    signals[name] = algebra.symbol(name, algebra.SIGNAL | (level and 0 or algebra.FIELD))
  end
  return signals
end

-- Refuses a table that has terms beside an equation, which would not use them.
---@param fields table
---@param place fun(key: string): string
---@param remedy string
local function check_alone(fields, place, remedy)
  for _, name in ipairs(schema.terms) do
    if fields[name] ~= nil then
      fail("%s: the equation stands in place of the terms, so the field %s would not be used; %s", place(name), name,
        remedy:gsub("NAME", name))
    end
  end
end

---@param problem table
---@return layerlab.Stated[] equations without their scopes
local function gather(problem)
  local list, signals, params = {}, signals_of(problem), problems.params(problem)
  local shared = entries_of(problem.where, function(key) return problems.where(problem, "where", key) end)
  local remedy = "if the equation names it, move it into where = { NAME = ... }"
  check_alone(problem, function(key) return problems.where(problem, key) end,
    remedy .. (problem.species and ", or else into the species that have no equation" or ""))
  for number, fields in ipairs(problem.species or { problem }) do
    local function place(...) return problems.where(problem, "species", number, ...) end
    local source = fields.equation or problem.equation
    if source then
      check_alone(fields, place, remedy)
      local own = problem.species and entries_of(fields.where, function(key) return place("where", key) end) or {}
      if own.eps then
        fail("%s: where: eps is the whole problem's; give it as a field of the problem", place("where"))
      end
      local equation = { problem = problem, number = number, fields = fields, source = encoding.repair(source),
        names = { where = merged(shared, own), params = params, signals = signals } }
      equation.tokens = stated.guard(equation, tokens.of, equation.source)
      list[#list + 1] = equation
    end
  end
  return list
end

---@param equation layerlab.Stated
---@return string
local function find_unknown(equation)
  local name, at = Scope.unknown_of(equation.tokens, equation.names)
  local given = equation.problem.unknown
  for _, token in ipairs(given and equation.tokens or {}) do
    if token.word == given or token.word:match("^(.+)_[tsxzr]+$") == given then
      return given
    end
  end
  if not name then
    mistake.raise(equation.tokens[1].at, "no name carries a derivative; write those of the unknown as u_t, u_x and "
      .. "u_xx, where the coordinate may be s, x, z or r")
  elseif given then
    mistake.raise(at, "the unknown here is %s, but the field `unknown` says %s; leave that field out", name, given)
  elseif name == "s" or name == "t" or name == "eps" or not load("local " .. name) then
    mistake.raise(at, "%s cannot name the unknown, as Lua's functions or the outputs use that name; choose another, "
      .. "such as %s", name, name:gsub("^.", string.upper))
  end
  return name
end

---@param problem table
---@return fun(name: string): boolean
local function variables_of(problem)
  local origin = loader.origins[problem]
  return function(name)
    for _, token in ipairs(origin and syntax.tokens(origin.text) or {}) do
      if token.word == name and token.declared and not token.in_function then
        return true
      end
    end
    return origin ~= nil and (rawget(origin.globals, name) ~= nil
      or origin.text:find("%f[%w_]local%s+function%s+" .. name .. "%f[^%w_]") ~= nil)
  end
end

---@param problem table whose fields are each valid
---@return layerlab.Stated[]
function stated.of(problem)
  local list, names, common = gather(problem), {}, nil
  for number, species in ipairs(problem.species or {}) do
    names[number] = species.name
  end
  names[1] = names[1] or stated.guard(list[1], find_unknown, list[1])
  local unknowns = Scope.unknowns_of(names, list[1].names.signals)
  local shared = Scope.shared(unknowns, list[1].names.signals)
  local curved = problem.geometry ~= nil and problem.geometry ~= "slab"
  for _, equation in ipairs(list) do
    local own = unknowns[names[equation.number]]
    -- In the equation that species take from the problem, u is the one whose turn it is.
    local visible = problem.species and not equation.fields.equation and merged({ u = own }, unknowns) or unknowns
    local coordinate = Scope.coordinate_of(equation.tokens, equation.names, visible)
    equation.scope = Scope.new(equation.names, shared, { own = own, unknowns = visible, coordinate = coordinate,
      curved = curved, is_variable = variables_of(problem) })
    common = common or coordinate
  end
  for _, equation in ipairs(list) do
    local scope = equation.scope
    scope.coordinate = scope.coordinate or common or Scope.bare_coordinate(equation.tokens, scope)
  end
  return list
end

return stated
