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

-- The species that each of `solution.species` answers for.
---@type table<layerlab.Solution, layerlab.BoundSpecies>
local views = setmetatable({}, { __mode = "k" })

local methods = {}

function methods:level(t)
  local levels = store_of(self)
  local whole = level.at_time(levels, t or levels:time(levels.newest))
  return views[self] and level.of_species(whole, views[self]) or whole
end

function methods:at(s, t) return methods.level(self, t):at(s) end
function methods:slope(s, t) return methods.level(self, t):slope(s) end
function methods:flux(s, t) return methods.level(self, t):flux(s) end
function methods:integral(t, from, to) return methods.level(self, t):integral(from, to) end
function methods:d(t) return methods.level(self, t).d end
function methods:I(t) return methods.level(self, t).I end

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

local create = results.class("solve", methods)

---@param fields table
---@param levels layerlab.Levels
---@return layerlab.Solution
function solution.new(fields, levels)
  stores[fields] = levels
  return create(fields)
end

-- A solution that answers for one species. It shares the other fields of the whole.
---@param whole layerlab.Solution
---@param species layerlab.BoundSpecies
---@param fields table its own
---@return layerlab.Solution
function solution.view(whole, species, fields)
  for key, value in pairs(whole) do
    if fields[key] == nil and key ~= "species" then
      fields[key] = value
    end
  end
  views[fields] = species
  return solution.new(fields, stores[whole])
end

---@type table<layerlab.Solution, table[]>
local last_profiles = setmetatable({}, { __mode = "k" })

-- The profiles that were asked for; or, if nothing was, the last, with all species.
---@param value layerlab.Solution
---@return table[]
function solution.profiles(value)
  if value.profiles[1] or value.points[1] then
    return value.profiles
  end
  local levels = stores[value]
  last_profiles[value] = last_profiles[value]
    or { Queries.profile(levels.model, level.at_time(levels, levels:time(levels.newest)), value.also or {}) }
  return last_profiles[value]
end

-- The species that a solution answers for: one, or all.
---@param value layerlab.Solution
---@return layerlab.BoundSpecies[]
function solution.species_of(value)
  return views[value] and { views[value] } or stores[value].model.species
end

-- Whether it is a sum of step responses, whose profiles are slow to give.
---@param value layerlab.Solution
---@return boolean
function solution.is_superposed(value)
  return value.work ~= nil and value.work.responses ~= nil
end

-- The estimate of the error in u at one time. It may be far below that of the whole run, as after a spike.
---@param value layerlab.Solution of one species
---@param t number?
---@return number? error nil if there is no estimate
function solution.error_at(value, t)
  local levels = stores[value]
  if not value.work or value.error_estimate == math.huge then
    return value.error_estimate ~= math.huge and value.error_estimate or nil
  end
  local before, after, time = levels:moment(t or levels:time(levels.newest))
  for index, species in ipairs(levels.model.species) do
    if species == (views[value] or species) then
      return levels.run:estimate(before, after, time, index)
    end
  end
end

-- For the adaptive scheme: the ends of its steps; or if it is superposed, times around each arrival at s, in no order.
---@param value layerlab.Solution of one species
---@param s number
---@return number[]
function solution.arrivals(value, s)
  local levels = stores[value]
  for index, species in ipairs(levels.model.species) do
    if species == (views[value] or species) then
      return levels.run:arrivals(index, level.inside("s", s, levels.model.from, levels.model.to))
    end
  end
end

---@param value any
---@return layerlab.Model? model nil if the value is no solution
function solution.model_of(value)
  return stores[value] and stores[value].model
end

return solution
