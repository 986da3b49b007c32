-- Someone who chose no mesh may not know that the difference schemes smear what is narrow, and miss what falls between
-- their nodes. So such a run is measured, as it goes, against the adaptive scheme.
local discrepancies = require "layerlab.solve.discrepancies"
local level = require "layerlab.solve.level"
local Queries = require "layerlab.solve.queries"
local Reference = require "layerlab.solve.reference"

---@class layerlab.Crosscheck
---@field reference layerlab.Reference?
---@field excuse string? why there is none
---@field due { t: number, s: number[], u: number[] }[] of the reference, the earliest last
---@field range number of its values
---@field worst number the largest difference so far
---@field s number? where it is
---@field t number?
local Crosscheck = {}
Crosscheck.__index = Crosscheck

-- The reference's tolerance, and the fraction of the range of u, or of a value in doubt, that its error must be below.
local TOL, GOOD_ENOUGH = 1e-4, 1e-3
-- An error above this fraction of the range of u gets a warning.
local TOO_LARGE = 0.02
local MOST_TIMES = 2000

-- The ends and middles of the reference's slabs, and the run's first steps, in which it errs most.
---@param levels layerlab.Levels
---@param M integer
---@return number[] times decreasing
local function times_to_compare(levels, M)
  if levels.model.steady then
    return { levels.model.T }
  end
  local times = {}
  for j = levels.newest, 1, -(1 + levels.newest // MOST_TIMES) do
    table.move({ levels:time(j), (levels:time(j - 1) + levels:time(j)) / 2 }, 1, 2, #times + 1, times)
  end
  for _, j in ipairs { 1, 2, 4 } do
    times[#times + 1] = j < M and levels.model.T * (j / M) or nil
  end
  table.sort(times, function(a, b) return a > b end)
  return times
end

---@param model layerlab.Model
---@param M integer
---@param tol number
function Crosscheck:solve_reference(model, M, tol)
  local reference, low, high = Reference.solve(model, tol), math.huge, -math.huge
  local levels = reference.levels
  self.due = {}
  for index, t in ipairs(times_to_compare(levels, M)) do
    local now = level.at_time(levels, t)
    self.due[index] = { t = t, s = now.s, u = now.u }
    for _, u in ipairs(now.u) do
      low, high = u < low and u or low, u > high and u or high
    end
  end
  self.reference, self.range = reference, high - low
end

---@param model layerlab.Model
---@param M integer
---@return layerlab.Crosscheck
function Crosscheck.new(model, M)
  local self = setmetatable({ due = {}, worst = 0 }, Crosscheck)
  -- A fault in the problem is left for the run itself to meet and report.
  local ok = pcall(self.solve_reference, self, model, M, TOL)
  if ok and self.reference.estimate > GOOD_ENOUGH * self.range then
    local tol = GOOD_ENOUGH / 2 * self.range / self.reference.largest
    ok = pcall(self.solve_reference, self, model, M, math.min(TOL / 10, tol))
  end
  if not ok or self.reference.estimate > 5 * GOOD_ENOUGH * self.range + self.reference.rounding then
    self:abandon("the adaptive scheme gave no solution to measure it against")
  end
  return self
end

---@param why string
function Crosscheck:abandon(why)
  self.reference, self.due, self.excuse = nil, {}, self.excuse or why
end

---@param difference number
---@param s number
---@param t number
function Crosscheck:note(difference, s, t)
  if difference > self.worst then
    self.worst, self.s, self.t = difference, s, t
  end
end

---@param levels layerlab.Levels
function Crosscheck:answer(levels)
  while self.due[1] and self.due[#self.due].t <= levels:time(levels.newest) do
    local due = table.remove(self.due)
    local before, after, t = levels:moment(due.t)
    for index, u in ipairs(levels.run:values(before, after, t, 1, due.s)) do
      if math.abs(u - due.u[index]) > self.worst then
        self:note(math.abs(u - due.u[index]), due.s[index], t)
      end
    end
  end
end

-- A value that has died away may be below the reference's own error, so then a tighter one decides.
---@param solution layerlab.Solution
---@return layerlab.Discrepancy[] all
---@return layerlab.Discrepancy? worst
function Crosscheck:measure(solution)
  local reference, is_level = self.reference, self.range <= self.reference.rounding
  local all, worst = discrepancies.of(solution, reference, is_level)
  local least = math.huge
  for _, found in ipairs(all) do
    least = found.faded and found.excess > 1 and math.min(least, found.size) or least
  end
  if reference.estimate <= TOO_LARGE / 2 * least then
    return all, worst
  end
  local ok, tighter = pcall(Reference.solve, reference.levels.model,
    math.min(reference.tol / 10, GOOD_ENOUGH * least / reference.largest))
  self.reference = ok and tighter.estimate < reference.estimate and tighter or reference
  return discrepancies.of(solution, self.reference, is_level)
end

-- Sets the estimates of the solution and its points. If they are large, it warns, and puts the reference beside it.
---@param solution layerlab.Solution
---@param warn fun(message: string)
function Crosscheck:conclude(solution, warn)
  local mesh = ("the default mesh of the %s scheme, N = %d,"):format(solution.settings.scheme, solution.settings.N)
  if not self.reference then
    return warn(("%s was not checked, since %s; give --tol for an error estimate"):format(mesh, self.excuse))
  end
  local name, all, worst = self.reference.levels.model.names[1], self:measure(solution)
  for _, found in ipairs(all) do
    if not found.quantity and type(found.accurate) == "number" then
      found.entry.error_estimate = math.abs(found.given - found.truth)
      self:note(found.entry.error_estimate, found.s, found.entry.t)
    end
  end
  solution.error_estimate = self.worst
  if self.worst > TOO_LARGE * self.range + self.reference.rounding then
    warn(("%s is too coarse for this problem: %s is off by %.2g, or %.0f%% of its range, at s = %.6g%s; give "
      .. "--tol 1e-6"):format(mesh, name, self.worst, 100 * self.worst / self.range, self.s,
        solution.T and (", t = %.3g"):format(self.t) or ""))
  elseif worst then
    warn(("%s is too coarse for %s; give --tol 1e-6"):format(mesh, discrepancies.describe(worst, name)))
  else
    return
  end
  solution.accurate = self.reference:beside(solution)
  solution.rough = { error = self.worst, range = self.range, accurate_to = self.reference.estimate }
  for _, found in ipairs(all) do
    found.entry[Queries.accurate_key(found.quantity)] = found.accurate
  end
end

return Crosscheck
