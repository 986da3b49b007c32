-- The points and profiles asked of a solve. They are answered as the levels go by, so none need be stored.
local conservation = require "layerlab.problem.model.conservation"
local fail = require "layerlab.base.fail"
local level = require "layerlab.solve.level"
local numbers = require "layerlab.input.numbers"
local quantities = require "layerlab.base.quantities"
local schema = require "layerlab.problem.schema"

---@alias layerlab.Due { t: number, s: number[], points: integer[], profiles: integer[] }

---@class layerlab.Queries
---@field points table[] in the order given
---@field profiles table[] in the order given
---@field also string[] the quantities that are wanted beside u
---@field due layerlab.Due[] the earliest last
local Queries = {}
Queries.__index = Queries

local BREAKTHROUGH_STEPS = 200

-- The key or column of a quantity: "u", "slope" and "flux", or for a species C, "C", "C_slope" and "C_flux".
---@param model layerlab.Model
---@param species layerlab.BoundSpecies
---@param quantity string? u if nil
---@return string
function Queries.key(model, species, quantity)
  return quantities.key(species.name, quantity, model.problem.species)
end

-- The key or column of the accurate value that stands beside a rough one.
---@param quantity string? u if nil
---@return string
function Queries.accurate_key(quantity)
  return quantity and "accurate_" .. quantity or "accurate"
end

---@param model layerlab.Model
---@param options layerlab.SolveOptions
---@return layerlab.Queries
function Queries.new(model, options)
  local self, by_time = setmetatable({ points = {}, profiles = {}, due = {}, also = options.also or {} }, Queries), {}
  local function group(t, where)
    if model.steady and t then
      fail("%s: a steady problem has no times; its points are given by s alone", where)
    elseif not model.steady and t == nil then
      fail("%s: the point needs a time, as in --at S,T or in a column t", where)
    end
    t = level.inside("t", t or model.T, 0, model.T, where)
    if not by_time[t] then
      by_time[t] = { t = t, s = {}, points = {}, profiles = {} }
      table.insert(self.due, by_time[t])
    end
    return by_time[t]
  end
  local function add_point(s, t, where)
    local due = group(t, where)
    if due.t == 0 and self.also[1] then
      fail("%s: the %s is given for t > 0 only", where, self.also[1])
    end
    table.insert(due.s, level.inside("s", s, model.from, model.to, where))
    table.insert(self.points, { s = s, t = t })
    table.insert(due.points, #self.points)
  end
  for index, point in ipairs(options.points or {}) do
    point = type(point) == "number" and { s = point } or point
    if type(point) ~= "table" then
      fail("%s: point %d must be a table { s = ..., t = ... }", schema.caller(), index)
    end
    if point.quantity and not self.also[point.quantity] then
      self.also = table.move(self.also, 1, #self.also, 2, { point.quantity, [point.quantity] = true })
    end
    add_point(point.s or point[1], point.t or point[2], point.where or "point " .. index)
  end
  local times, stations = schema.list(options.times), schema.list(options.breakthrough)
  for _, s in ipairs(stations or {}) do
    for _, t in ipairs(times or numbers.even(0, model.T, BREAKTHROUGH_STEPS)) do
      if times or t > 0 or not self.also[1] then
        add_point(s, t, "the breakthrough curve")
      end
    end
  end
  for index, t in ipairs(not stations and times or {}) do
    table.insert(group(t, "times").profiles, index)
  end
  for _, quantity in ipairs(self.also) do
    for number = 1, quantity == "flux" and #model.species or 0 do
      conservation.check_flux(model, number, "the output")
    end
  end
  table.sort(self.due, function(a, b) return a.t > b.t end)
  return self
end

-- The t and the s of each point in turn, in increasing order. An s that is NaN asks for a whole profile.
---@return number[]
function Queries:wanted()
  local list = {}
  for index = #self.due, 1, -1 do
    local due = self.due[index]
    for _, s in ipairs(due.profiles[1] and { 0 / 0 } or due.s[2] and numbers.sorted(due.s) or due.s) do
      list[#list + 1] = due.t
      list[#list + 1] = s
    end
  end
  return list
end

-- u on the nodes of a level, with the other quantities that are wanted.
---@param model layerlab.Model
---@param now layerlab.Level
---@param also string[]
---@return table
function Queries.profile(model, now, also)
  local profile = { t = now.t, s = now.s, x = now.x, y = now.y }
  for _, species in ipairs(model.species) do
    local own = level.of_species(now, species)
    profile[species.name] = not now.species and now.u or own:at(now.s)
    for _, quantity in ipairs(also) do
      profile[Queries.key(model, species, quantity)] = own[quantity](own, now.s)
    end
  end
  return profile
end

-- There may be many thousands of times, so the core is asked without making a level for each.
---@param levels layerlab.Levels
---@param due layerlab.Due
function Queries:answer_points(levels, due)
  local model = levels.model
  local before, after, t = levels:moment(due.t)
  for number, species in ipairs(model.species) do
    for place = 0, #self.also do
      local quantity = self.also[place]
      local key = Queries.key(model, species, quantity)
      for index, value in ipairs(levels.run:values(before, after, t, number, due.s, quantity or "u")) do
        self.points[due.points[index]][key] = value
      end
    end
  end
end

-- Answers all that is due by the newest level.
---@param levels layerlab.Levels
function Queries:answer(levels)
  local reached = levels:time(levels.newest)
  while self.due[1] and self.due[#self.due].t <= reached do
    local due = table.remove(self.due)
    if due.s[1] then
      self:answer_points(levels, due)
    end
    for _, index in ipairs(due.profiles) do
      self.profiles[index] = Queries.profile(levels.model, level.at_time(levels, due.t), self.also)
    end
  end
end

---@param reached number
function Queries:check_answered(reached)
  if self.due[1] then
    fail("a step hook stopped the run at t = %.10g, before the t = %.10g that was asked for", reached,
      self.due[#self.due].t)
  end
end

return Queries
