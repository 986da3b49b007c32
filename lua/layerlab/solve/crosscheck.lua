-- Someone who chose no mesh may not know that the difference schemes smear what is narrow, and miss what falls between
-- their nodes. So such a run is measured, as it goes, against the adaptive scheme.
local core = require "layerlab.core"
local level = require "layerlab.solve.level"
local Levels = require "layerlab.solve.levels"

---@class layerlab.Crosscheck
---@field reference layerlab.Levels? the adaptive solution
---@field excuse string? why there is none
---@field due { t: number, s: number[], u: number[] }[] of that solution, the earliest last
---@field range number of its values
---@field accuracy table its own
---@field worst number the largest difference so far
---@field s number? where it is
---@field t number?
local Crosscheck = {}
Crosscheck.__index = Crosscheck

-- The reference's tolerance, and the fraction of the range of u that its error must be below.
local TOL, TIGHTEST, GOOD_ENOUGH = 1e-4, 1e-11, 1e-3
-- An error above this fraction of the range of u, or of a requested value, gets a warning. A value below the second
-- fraction of the largest abs(u) is negligible.
local TOO_LARGE, NEGLIGIBLE = 0.02, 1e-3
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
  local run, first = core.start(model.core, { scheme = "adaptive", tol = tol, brief = true })
  local levels, low, high = Levels.new(run, first, model, nil, 0), math.huge, -math.huge
  repeat
    local last = levels:advance(true)
  until last
  self.due = {}
  for index, t in ipairs(times_to_compare(levels, M)) do
    local now = level.at_time(levels, t)
    self.due[index] = { t = t, s = now.s, u = now.u }
    for _, u in ipairs(now.u) do
      low, high = u < low and u or low, u > high and u or high
    end
  end
  self.reference, self.range, self.accuracy = levels, high - low, run:accuracy(1)
end

---@param model layerlab.Model
---@param M integer
---@return layerlab.Crosscheck
function Crosscheck.new(model, M)
  local self = setmetatable({ due = {}, worst = 0 }, Crosscheck)
  -- A fault in the problem is left for the run itself to meet and report.
  local ok = pcall(self.solve_reference, self, model, M, TOL)
  if ok and self.accuracy.estimate > GOOD_ENOUGH * self.range then
    local tol = GOOD_ENOUGH / 2 * self.range / self.accuracy.largest
    ok = pcall(self.solve_reference, self, model, M, math.max(TIGHTEST, math.min(TOL / 10, tol)))
  end
  if not ok or self.accuracy.estimate > 5 * GOOD_ENOUGH * self.range + TIGHTEST * self.accuracy.largest then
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

-- Gives each point its error. The result is the point that is furthest off for its size, if any is too far.
---@param points table[]
---@return table? point
---@return number? true_value
function Crosscheck:measure_points(points)
  local worst, share, value = nil, TOO_LARGE, nil
  for _, point in ipairs(points) do
    local u = level.at_time(self.reference, point.t):at(point.s)
    point.error_estimate = math.abs(point[self.reference.model.names[1]] - u)
    self:note(point.error_estimate, point.s, point.t)
    if math.abs(u) > NEGLIGIBLE * self.accuracy.largest and point.error_estimate > share * math.abs(u) then
      worst, share, value = point, point.error_estimate / math.abs(u), u
    end
  end
  return worst, value
end

-- Sets the estimates of the solution and its points, and warns if they are large.
---@param solution layerlab.Solution
---@param warn fun(message: string)
function Crosscheck:conclude(solution, warn)
  local mesh = ("the default mesh of the %s scheme, N = %d,"):format(solution.settings.scheme, solution.settings.N)
  if not self.reference then
    return warn(("%s was not checked, since %s; give --tol for an error estimate"):format(mesh, self.excuse))
  end
  local point, value = self:measure_points(solution.points)
  solution.error_estimate = self.worst
  if self.worst > TOO_LARGE * self.range + TIGHTEST * self.accuracy.largest then
    warn(("%s is too coarse for this problem: u is off by %.2g, or %.0f%% of its range, at s = %.6g, t = %.3g; give "
      .. "--tol 1e-6"):format(mesh, self.worst, 100 * self.worst / self.range, self.s, self.t))
  elseif point then
    warn(("%s is too coarse for the point s = %.6g, t = %.6g: it gives %.4g where u is %.4g; give --tol 1e-6")
      :format(mesh, point.s, point.t, point[self.reference.model.names[1]], value))
  end
end

return Crosscheck
