-- Validates a problem's table: each field alone, and then the fields together.
local equations = require "layerlab.problem.equation"
local fail = require "layerlab.base.fail"
local limits = require "layerlab.base.limits"
local loader = require "layerlab.problem.file.loader"
local problems = require "layerlab.problem"
local schema = require "layerlab.problem.schema"
local syntax = require "layerlab.problem.file.syntax"
local text = require "layerlab.input.text"

-- Gives "file:line" of keys within one table of fields.
---@alias layerlab.Where fun(...: string|integer): string

-- Two slips that leave a table which makes no sense as it stands.
---@param problem table
local function check_slips(problem)
  local origin = loader.origins[problem]
  for number, line in ipairs(origin and type(problem[1]) == "number" and syntax.code_lines(origin.text) or {}) do
    local whole, decimals = line:match("=%s*(%-?%d+),(%d+)")
    if whole then
      fail("%s:%d: write a decimal with a point: %s.%s", origin.path, number, whole, decimals)
    end
  end
  if type(problem.eps) == "function" then
    fail("%s: eps must be a number. For diffusion that varies, write k = function(s, t) ... end: the equation has "
      .. "eps k u_s, and eps is 1 if you leave it out", problems.where(problem, "eps"))
  end
end

---@param condition table
---@param where fun(key: string?): string
local function check_condition(condition, where)
  schema.check_table(condition, schema.condition, "field", where)
  for _, alone in ipairs { "slope", "flux", "feed" } do
    for _, other in ipairs(condition[alone] and text.keys(condition) or {}) do
      if other ~= alone then
        fail("%s: an end takes one condition, but this has '%s' and '%s'; keep one", where(other), alone, other)
      end
    end
  end
end

---@param source table
---@param where fun(key: string?): string
local function check_source(source, where)
  schema.check_table(source, schema.source, "field", where)
  if not source.s or (source.amount == nil) == (source.rate == nil) then
    fail("%s: a source is { s = ..., amount = ... } or { s = ..., rate = ... }", where())
  elseif source.rate and source.t then
    fail("%s: t goes with an amount. For a rate that starts later, write rate = function(t) ... end", where("t"))
  end
end

---@param fields table the problem, or one of its species
---@param periodic boolean?
---@param where layerlab.Where
local function check_parts(fields, periodic, where)
  for _, side in ipairs { "left", "right" } do
    if periodic and fields[side] ~= nil then
      fail("%s: a periodic problem has no ends, so it takes no condition; leave %s out", where(side), side)
    elseif type(fields[side]) == "table" then
      check_condition(fields[side], function(key) return where(side, key) .. ": " .. side end)
    end
  end
  for index, source in ipairs(fields.sources or {}) do
    check_source(source, function(key) return ("%s: source %d"):format(where("sources", index, key), index) end)
  end
end

-- The outputs and the arguments of functions use these names for other things.
local RESERVED = { s = true, t = true, eps = true, _ = true }

-- The one unknown also stands beside these keys in a point, where a species' name is put before them.
local BESIDE = { slope = true, flux = true, error_estimate = true, accurate = true, accurate_slope = true,
  accurate_flux = true }

---@param name string
---@param what string
---@param where fun(): string
local function check_name(name, what, where)
  if not name:find("^[%a_][%w_]*$") or not load("local " .. name) or RESERVED[name] then
    fail("%s: '%s' cannot name %s, as functions take it by an argument of that name. Use letters, digits and _, and "
      .. "none of s, t, eps or Lua's own words; `labels` gives it any text in plots", where(), text.line(name), what)
  end
end

---@param problem table
---@param where fun(): string
local function check_unknown(problem, where)
  check_name(problem.unknown, "the unknown", where)
  if problem.species then
    fail("%s: unknown names the one unknown, but each of the species has its own name; leave it out", where())
  elseif BESIDE[problem.unknown] then
    fail("%s: '%s' cannot name the unknown, as the outputs use that name for something else", where(), problem.unknown)
  end
end

---@param problem table
---@param where layerlab.Where
local function check_species(problem, where)
  local seen = {}
  if not problem.species[1] or #problem.species > limits.species then
    fail("%s: species lists %d; it must list from 1 to the limit of %d", where("species"), #problem.species,
      limits.species)
  elseif problem.sources or problem.exact then
    local key = problem.sources and "sources" or "exact"
    fail("%s: %s belongs to one species; move it into that species' table", where(key), key)
  end
  for number, species in ipairs(problem.species) do
    local function within(...) return where("species", number, ...) end
    schema.check_table(species, schema.species, "field",
      function(key) return ("%s: species %d"):format(within(key), number) end)
    local name = species.name or fail('%s: species %d has no name; give it one, such as name = "C"', within(), number)
    check_name(name, "a species", function() return within("name") end)
    if seen[name] then
      fail("%s: two species are named %s", within("name"), name)
    end
    seen[name] = true
    check_parts(species, problem.periodic, within)
  end
end

---@param problem table
---@param where layerlab.Where
---@param claim fun(name: string, what: string, where: fun(): string)
local function check_odes(problem, where, claim)
  for number, ode in ipairs(problem.odes or {}) do
    local function within(key) return ("%s: ode %d"):format(where("odes", number, key), number) end
    schema.check_table(ode, schema.ode, "field", within)
    for _, key in ipairs { "name", "rate", not problem.steady and "initial" or nil } do
      if ode[key] == nil then
        fail("%s has no %s (%s)", within(), key, schema.ode.named[key].help:match("^[^;]*"))
      end
    end
    claim(ode.name, "an entry of odes", function() return where("odes", number, "name") end)
  end
end

---@param problem table
---@param where layerlab.Where
---@param claim fun(name: string, what: string, where: fun(): string)
local function check_probes(problem, where, claim)
  for key, probe in pairs(problem.probes or {}) do
    if type(key) ~= "string" or type(probe) ~= "table" then
      fail('%s: each probe is a name and a table, as in probes = { outflow = { take = "flux", s = 1 } }',
        where("probes"))
    end
  end
  for _, name in ipairs(text.keys(problem.probes or {})) do
    schema.check_table(problem.probes[name], schema.probe, "field",
      function(key) return ("%s: probe %s"):format(where("probes", name, key), text.line(name)) end)
    claim(name, "a probe", function() return where("probes", name) end)
  end
end

-- The species, the odes and the probes share one set of names, and so do the slopes.
---@param problem table
---@param where layerlab.Where
local function check_couplings(problem, where)
  local taken = { u = "the solution", u_s = "a slope" }
  for _, species in ipairs(problem.species or { { name = problem.unknown or "u" } }) do
    taken[species.name], taken[species.name .. "_s"] = problem.species and "a species" or "the solution", "a slope"
  end
  local function claim(name, what, place)
    check_name(name, what, place)
    if taken[name] or what ~= "a probe" and BESIDE[name] then
      fail("%s: '%s' cannot name %s, as it already means %s", place(), name, what, taken[name] or "an output")
    end
    taken[name] = what
  end
  check_odes(problem, where, claim)
  check_probes(problem, where, claim)
end

---@param problem table
---@param where layerlab.Where
local function check_equations(problem, where)
  local typed = equations.check(problem)
  for number, species in ipairs(problem.species or {}) do
    if species.where and not (species.equation or problem.equation) then
      fail("%s: where gives values to the names in an equation, but this species has none", where("species", number))
    end
  end
  if problem.where and not typed then
    fail("%s: where gives values to the names in an equation, but the field `equation` is missing", where("where"))
  elseif typed and not problem.species and equations.outline(problem).unknown then
    check_unknown(equations.outline(problem), function() return where("equation") end)
  end
end

---@param problem any
return function(problem)
  if type(problem) ~= "table" then
    fail("%s: a problem is a table, not %s%s", schema.caller(), text.show(problem),
      type(problem) == "string" and "; use layerlab.load" or "")
  end
  local function where(...) return problems.where(problem, ...) end
  check_slips(problem)
  schema.check_table(problem, schema.problem, "field", where)
  check_parts(problem, problem.periodic, where)
  if problem.unknown then
    check_unknown(problem, function() return where("unknown") end)
  end
  if problem.species then
    check_species(problem, where)
  end
  check_couplings(problem, where)
  check_equations(problem, where)
  if problem.hooks then
    schema.check_table(problem.hooks, schema.hooks, "hook", function(key) return where("hooks", key) .. ": hooks" end)
  end
end
