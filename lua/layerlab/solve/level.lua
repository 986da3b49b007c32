-- A level as hooks and scripts see it. Its arrays are made when first asked for, and it stays valid for good.
local conservation = require "layerlab.problem.model.conservation"
local core = require "layerlab.core"
local fail = require "layerlab.base.fail"
local numbers = require "layerlab.input.numbers"
local schema = require "layerlab.problem.schema"
local text = require "layerlab.input.text"

local level = {}

-- What has passed has no thin peaks in s, and each new place is dear. So a plot starts from this many even steps.
local FEW_PLACES = 32

-- Checks a coordinate. One that is outside by no more than rounding is moved to the edge.
---@param name "s"|"t"
---@param value any
---@param from number
---@param to number
---@param where string?
---@return number
function level.inside(name, value, from, to, where)
  local rounding = 4e-16 * math.max(math.abs(from), math.abs(to))
  if not numbers.is_finite(value) then
    fail("%s: %s must be a number, not %s", where or schema.caller(), name, text.show(value))
  elseif value < from - rounding or value > to + rounding then
    fail("%s: %s = %s is outside %s [%.15g, %.15g]", where or schema.caller(), name, numbers.exact(value),
      name == "s" and "the domain" or "the times solved for,", from, to)
  end
  return math.max(from, math.min(to, value + 0.0))
end

---@class layerlab.Moment
---@field levels layerlab.Levels
---@field before userdata
---@field after userdata
---@field t number
---@field since number the time of `before`
---@field species integer? nil for the level of a problem with species, which holds them all
---@field shown layerlab.Quantity? what a plot gets of it in place of u

---@type table<layerlab.Level, layerlab.Moment>
local moments = setmetatable({}, { __mode = "k" })

---@param self layerlab.Level
---@return layerlab.Moment
local function moment_of(self)
  return moments[self] or fail("%s: call a level's methods with a colon, as in level:at(s)", schema.caller())
end

---@param moment layerlab.Moment
---@return integer
local function species_of(moment)
  local name = moment.levels.model.names[1]
  return moment.species or fail("%s: the problem has species, so say which, as in solution.species.%s:at(s, t) or "
    .. "level.species.%s.u", schema.caller(), name, name)
end

-- Calls a method of the core's run on a moment.
---@param method string
---@param moment layerlab.Moment
---@param ... any
---@return any ...
local function ask(method, moment, ...)
  local run = moment.levels.run
  return run[method](run, moment.before, moment.after, moment.t,
    method == "nodes" and (moment.species or 1) or species_of(moment), ...)
end

-- Refuses a quantity that has no meaning in a problem, and warns of one that may mislead.
---@param model layerlab.Model
---@param number integer of the species
---@param quantity layerlab.Quantity
function level.check_quantity(model, number, quantity)
  if number > model.fields then
    fail("%s is one number, so it has no %s", model.names[number], quantity)
  elseif quantity == "passed" and model.steady then
    fail("a steady problem has no times, so nothing has passed; its flux is what passes in a unit of time")
  elseif quantity ~= "slope" and quantity ~= "mass" then
    conservation.check_flux(model, number, "the output")
  end
end

---@param model layerlab.Model
---@param key string of a flux-averaged value
---@param s number
---@param t number
---@return string message
function level.no_flow(model, key, s, t)
  return ("%s has no value at s = %.6g%s: it is the flux over a + v, which is 0 there"):format(key, s,
    model.steady and "" or (", t = %.6g"):format(t))
end

---@param moment layerlab.Moment
---@param quantity layerlab.Quantity
---@param s number[]
---@return number[]
local function quantity_at(moment, quantity, s)
  local levels, number = moment.levels, species_of(moment)
  level.check_quantity(levels.model, number, quantity)
  local values
  if levels.gauge then
    values = levels.gauge:values(number, quantity, moment.t, s, moment.shown ~= nil)
  elseif quantity == "passed" or quantity == "mass" then
    values = levels.reader:values(number, quantity, moment.t, s)
  else
    -- The moment holds its own levels, which the run may have let go.
    values = core.quantities.values(levels.run, moment.before, moment.after, moment.t, number, {}, quantity, s)
  end
  for index, value in ipairs(values) do
    if value ~= value then
      fail("%s: %s", schema.caller(), level.no_flow(levels.model, quantity, s[index], moment.t))
    end
  end
  return values
end

---@param self layerlab.Level
---@param s number|number[]
---@param quantity layerlab.Quantity? u if nil
---@return number|number[]
local function evaluate(self, s, quantity)
  local moment, points = moment_of(self), {}
  local model = moment.levels.model
  for index = 1, type(s) == "table" and #s or 1 do
    points[index] = level.inside("s", type(s) ~= "table" and s or s and s[index], model.from, model.to)
  end
  local values = quantity and quantity_at(moment, quantity, points) or ask("values", moment, points)
  return type(s) == "table" and values or values[1]
end

local methods, meta = {}, { __metatable = false }

---@param moment layerlab.Moment
---@param changes table to it
---@param j integer? nil between two levels
---@return layerlab.Level
local function create(moment, changes, j)
  local own = setmetatable(changes, { __index = moment })
  local self = { j = j, t = not own.levels.model.steady and own.t or nil }
  self.d, self.I = own.levels.run:front(own.t)
  moments[self] = own
  return setmetatable(self, meta)
end

function methods:at(s) return evaluate(self, s, moment_of(self).shown) end
function methods:slope(s) return evaluate(self, s, "slope") end
function methods:flux(s) return evaluate(self, s, "flux") end
function methods:passed(s) return evaluate(self, s, "passed") end
function methods:flowing(s) return evaluate(self, s, "flowing") end
function methods:mass() return evaluate(self, moment_of(self).levels.model.from, "mass") end

function methods:outline()
  local moment = moment_of(self)
  local model = moment.levels.model
  return moment.shown == "passed" and numbers.even(model.from, model.to, FEW_PLACES) or ask("nodes", moment, true)
end

function methods:integral(from, to)
  local moment = moment_of(self)
  local model = moment.levels.model
  from, to = level.inside("s", from or model.from, model.from, model.to),
    level.inside("s", to or model.to, model.from, model.to)
  return (to < from and -1 or 1) * ask("integral", moment, math.min(from, to), math.max(from, to))
end

function methods:earlier(t)
  local moment = moment_of(self)
  t = level.inside("t", t, moment.since, moment.t)
  return create(moment, { t = t }, t == moment.t and self.j or nil)
end

function meta:__index(key)
  local moment = moments[self]
  local model = moment.levels.model
  if key == "s" then
    self.s = ask("nodes", moment)
  elseif key == "u" then
    self.u = ask("values", moment, ask("nodes", moment))
  elseif (key == "x" or key == "y") and moment.species then
    self.x, self.y = ask("grid", moment)
  elseif key == "name" and moment.species then
    self.name = model.names[moment.species]
  elseif key == "species" and not moment.species then
    self.species = {}
    for number = 1, model.fields do
      self.species[model.names[number]] = create(moment, { species = number }, self.j)
    end
  elseif key == "odes" and model.names[model.fields + 1] then
    self.odes = {}
    for number = model.fields + 1, #model.names do
      self.odes[model.names[number]] = create(moment, { species = number }, self.j):at(model.from)
    end
  end
  return methods[key] or rawget(self, key)
end

---@param levels layerlab.Levels
---@param j integer? nil between two levels
---@param since number the time of `before`
---@param before userdata
---@param after userdata
---@param t number
---@return layerlab.Level
local function new(levels, j, since, before, after, t)
  return create({}, { levels = levels, before = before, after = after, t = t, since = since,
    species = not levels.model.problem.species and 1 or nil }, j)
end

-- The level of one species, or of an ode.
---@param whole layerlab.Level
---@param species layerlab.BoundSpecies
---@return layerlab.Level
function level.of_species(whole, species)
  local moment = moments[whole]
  return species.lumped and create(moment, { species = moment.levels.model.numbers[species.name] }, whole.j)
    or whole.species and whole.species[species.name] or whole
end

-- The level as a plot of one quantity sees it: `at` gives that in place of u.
---@param own layerlab.Level of one species
---@param quantity layerlab.Quantity
---@return layerlab.Level
function level.showing(own, quantity)
  return create(moments[own], { shown = quantity }, own.j)
end

-- The solution at any time that has been reached. A steady one is the same at all.
---@param levels layerlab.Levels
---@param t number
---@return layerlab.Level
function level.at_time(levels, t)
  t = levels.model.steady and levels.model.T or level.inside("t", t, 0, levels:time(levels.newest))
  local j = levels:index(t)
  local exact = levels:time(j) == t
  return new(levels, exact and j or nil, exact and t or levels:time(j - 1), levels:moment(t))
end

-- The newest level, which also knows the step that led to it.
---@param levels layerlab.Levels
---@return layerlab.Level
function level.newest(levels)
  local j = levels.newest
  local before = math.max(0, j - 1)
  return new(levels, j, levels:time(before), levels:get(before), levels:get(j), levels:time(j))
end

return level
