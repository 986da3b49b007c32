-- A solution as hooks and scripts see it. annotations.lua documents its fields and methods.
local fail = require "layerlab.base.fail"
local level = require "layerlab.solve.level"
local Queries = require "layerlab.solve.queries"
local results = require "layerlab.base.results"
local schema = require "layerlab.problem.schema"

local solution = {}

-- Kept apart from the solution, where a sandboxed file cannot reach it.
---@type table<layerlab.Solution, layerlab.Levels>
local stores = setmetatable({}, { __mode = "k" })

---@param self layerlab.Solution
---@return layerlab.Levels
local function store_of(self)
  return stores[self] or fail("%s: call a solution's methods with a colon, as in solution:at(s, t)", schema.caller())
end

-- The species that each of `solution.species` and `solution.odes` answers for.
---@type table<layerlab.Solution, layerlab.BoundSpecies>
local views = setmetatable({}, { __mode = "k" })

-- For each solution that was made for a plot: the quantity that it gives in place of u, and what it was made from.
---@type table<layerlab.Solution, { quantity: layerlab.Quantity, plain: layerlab.Solution }>
local shown = setmetatable({}, { __mode = "k" })

-- The fields that a species or an ode does not take from the whole solution when it has none of its own.
local UNSHARED = { species = true, odes = true, balance = true, shortfall = true, tip = true, true_error = true }

local methods = {}

function methods:level(t)
  local levels = store_of(self)
  local whole = level.at_time(levels, t or levels:time(levels.newest))
  local own = views[self] and level.of_species(whole, views[self]) or whole
  return shown[self] and level.showing(own, shown[self].quantity) or own
end

-- An ode has no place, but it may be given one as a species is.
function methods:at(s, t)
  if t == nil and type(s) ~= "table" and views[self] and views[self].lumped then
    s, t = store_of(self).model.from, s
  end
  return methods.level(self, t):at(s)
end

function methods:slope(s, t) return methods.level(self, t):slope(s) end
function methods:flux(s, t) return methods.level(self, t):flux(s) end
function methods:passed(s, t) return methods.level(self, t):passed(s) end
function methods:flowing(s, t) return methods.level(self, t):flowing(s) end
function methods:integral(t, from, to) return methods.level(self, t):integral(from, to) end
function methods:d(t) return methods.level(self, t).d end
function methods:I(t) return methods.level(self, t).I end

-- The mass has no place, but it may be given one as the other quantities are.
function methods:mass(first, second) return methods.level(self, second or first):mass() end

function methods:times()
  local levels, times = store_of(self), {}
  for j = 0, levels.newest do
    times[j + 1] = levels:time(j)
  end
  return times
end

function methods:levels()
  local levels, j = store_of(self), store_of(self).model.steady and 0 or -1
  return function()
    j = j + 1
    return j <= levels.newest and methods.level(self, levels:time(j)) or nil
  end
end

methods.u_s = methods.slope

---@type table<layerlab.Levels, table[]>
local last_profiles = setmetatable({}, { __mode = "k" })

local create = results.class("solve", methods)

---@param fields table
---@param levels layerlab.Levels
---@param last table? its last profile, if that has been made
---@return layerlab.Solution
function solution.new(fields, levels, last)
  stores[fields], last_profiles[levels] = levels, last_profiles[levels] or last and { last }
  return create(fields)
end

-- A solution that answers for one species. It shares the other fields of the whole.
---@param whole layerlab.Solution
---@param species layerlab.BoundSpecies
---@param fields table its own
---@return layerlab.Solution
function solution.view(whole, species, fields)
  for key, value in pairs(whole) do
    if fields[key] == nil and not UNSHARED[key] then
      fields[key] = value
    end
  end
  views[fields] = species
  return solution.new(fields, stores[whole])
end

-- Sets the fields `species` and `odes`.
---@param whole layerlab.Solution
---@param parts table[] the fields of each species and ode; without species, the first is the whole
function solution.add_parts(whole, parts)
  for index, species in ipairs(stores[whole].model.species) do
    if parts[index] ~= whole then
      local key = species.lumped and "odes" or "species"
      whole[key] = whole[key] or {}
      whole[key][species.name] = solution.view(whole, species, parts[index])
    end
  end
end

-- The solution that answers for the one unknown, a species or an ode.
---@param whole layerlab.Solution
---@param name string
---@return layerlab.Solution
function solution.part(whole, name)
  return whole.species and whole.species[name] or whole.odes and whole.odes[name] or whole
end

-- A solution of one species, as a plot of one quantity sees it.
---@param value layerlab.Solution
---@param quantity layerlab.Quantity
---@return layerlab.Solution
function solution.showing(value, quantity)
  local levels = stores[value]
  level.check_quantity(levels.model, solution.number_of(value), quantity)
  local size = require("layerlab.solve.scales").of(levels.reader, solution.number_of(value), quantity).height
  size = size * (quantity == "passed" and value.T or 1)
  local fields = solution.view(value, solution.species_of(value)[1], { largest = size,
    error_estimate = value.relative_error and value.relative_error * size or false,
    accurate = value.accurate and solution.showing(value.accurate, quantity) })
  shown[fields] = { quantity = quantity, plain = value }
  return fields
end

-- The solution that gives u itself, and the quantity that this one gives in its place.
---@param value layerlab.Solution
---@return layerlab.Solution
---@return layerlab.Quantity?
function solution.plain(value)
  return shown[value] and shown[value].plain or value, shown[value] and shown[value].quantity
end

-- The profiles that were asked for; or, if nothing was, the last, with all species.
---@param value layerlab.Solution
---@return table[]
function solution.profiles(value)
  if value.profiles[1] or value.points[1] then
    return value.profiles
  end
  local levels = stores[value]
  last_profiles[levels] = last_profiles[levels]
    or { Queries.profile(levels.model, level.at_time(levels, levels:time(levels.newest))) }
  return last_profiles[levels]
end

-- The species that a solution answers for: one, or all.
---@param value layerlab.Solution
---@return layerlab.BoundSpecies[]
function solution.species_of(value)
  return views[value] and { views[value] } or stores[value].model.species
end

---@param value layerlab.Solution of one species
---@return integer number of that
function solution.number_of(value)
  return views[value] and stores[value].model.numbers[views[value].name] or 1
end

-- Whether it is a sum of step responses, whose profiles are slow to give.
---@param value layerlab.Solution
---@return boolean
function solution.is_superposed(value)
  return value.work ~= nil and value.work.responses ~= nil
end

-- The estimate of the error in u at one time. It may be far below that of the whole run, as after a spike. A quantity
-- that is shown in its place is taken to be as good for its size.
---@param value layerlab.Solution of one species
---@param t number?
---@return number? error nil if there is no estimate
function solution.error_at(value, t)
  local levels = stores[value]
  if not value.work or value.error_estimate == math.huge or shown[value] then
    return value.error_estimate ~= math.huge and value.error_estimate or nil
  end
  return levels.reader:estimate(solution.number_of(value), t or levels:time(levels.newest))
end

---@param value layerlab.Solution
---@return layerlab.Reader
function solution.reader_of(value)
  return stores[value].reader
end

---@param value any
---@return layerlab.Model? model nil if the value is no solution
function solution.model_of(value)
  return stores[value] and stores[value].model
end

return solution
