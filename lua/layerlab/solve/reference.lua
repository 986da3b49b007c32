-- The adaptive solution against which a run on the default mesh is measured.
local add_accuracy = require "layerlab.solve.accuracy"
local level = require "layerlab.solve.level"
local Levels = require "layerlab.solve.levels"
local solutions = require "layerlab.solve.solution"

---@class layerlab.Reference
---@field levels layerlab.Levels
---@field tol number
---@field estimate number of its error
---@field largest number the largest abs(u)
---@field rounding number differences below this mean nothing
---@field sizes table<integer, number> the largest abs(u) on each level, as far as it has been asked for
local Reference = {}
Reference.__index = Reference

local TIGHTEST = 1e-11

---@param model layerlab.Model
---@param tol number
---@return layerlab.Reference
function Reference.solve(model, tol)
  tol = math.max(TIGHTEST, tol)
  local levels = Levels.solved(model, { scheme = "adaptive", tol = tol, brief = true })
  local accuracy = levels.run:accuracy(1)
  return setmetatable({ levels = levels, tol = tol, estimate = accuracy.estimate, largest = accuracy.largest,
    rounding = TIGHTEST * accuracy.largest, sizes = {} }, Reference)
end

---@param t number? nil for a steady problem
---@param s number[]
---@param quantity string? u if nil
---@return number[]
function Reference:values(t, s, quantity)
  local levels = self.levels
  return (levels.reader:values(1, quantity or "u", math.max(0, math.min(t or math.huge, levels:time(levels.newest))),
    s))
end

-- The largest abs(u) at the ends of the slab that holds t.
---@param t number? nil for a steady problem
---@return number
function Reference:size(t)
  local levels = self.levels
  local last = t and levels:index(t) or levels.newest
  local first = math.max(0, last - 1)
  for j = first, last do
    if not self.sizes[j] then
      self.sizes[j] = 0
      for _, u in ipairs(level.at_time(levels, levels:time(j)).u) do
        self.sizes[j] = math.max(self.sizes[j], math.abs(u))
      end
    end
  end
  return math.max(self.sizes[first], self.sizes[last])
end

-- As a solution for scripts and plots, to stand beside a rough one.
---@param rough layerlab.Solution
---@return layerlab.Solution
function Reference:beside(rough)
  local model, settings = self.levels.model, rough.settings
  local warnings = {}
  local solution = solutions.new({
    name = rough.name, reason = "it checks the default mesh", domain = rough.domain,
    settings = { scheme = "adaptive", tol = self.tol, eps = settings.eps, params = settings.params, T = settings.T,
      steady = settings.steady },
    T = not model.steady and model.T or nil, stopped = false, warnings = warnings, points = {}, profiles = {},
    tables = rough.tables,
  }, self.levels)
  add_accuracy(solution, { solution }, self.levels, function(message) table.insert(warnings, message) end)
  return solution
end

return Reference
