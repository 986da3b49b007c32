-- Someone who chose no mesh may not know that the difference schemes smear what is narrow, and miss what falls between
-- their nodes. So such a run is measured, as it goes, against the adaptive scheme.
local discrepancies = require "layerlab.solve.discrepancies"
local level = require "layerlab.solve.level"
local Queries = require "layerlab.solve.queries"
local Reference = require "layerlab.solve.reference"

---@class layerlab.Gap of one species
---@field name string
---@field range number of the reference's values
---@field worst number the largest difference so far
---@field s number? where it is
---@field t number?

---@class layerlab.Crosscheck
---@field reference layerlab.Reference?
---@field excuse string? why there is none
---@field due { t: number, species: integer, s: number[], u: number[] }[] of the reference, the earliest last
---@field gaps layerlab.Gap[] by species
---@field range number that of the first
local Crosscheck = {}
Crosscheck.__index = Crosscheck

-- The reference's tolerance, and the fraction of the range of u, or of a value in doubt, that its error must be below.
local TOL, GOOD_ENOUGH = 1e-4, 1e-3
-- An error above this fraction of the range of u gets a warning.
local TOO_LARGE = 0.02
local MOST_TIMES = 2000

local TOO_COARSE_FOR = " is too coarse for %s; give --tol 1e-6"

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
  local reference, lows, highs = Reference.solve(model, tol), {}, {}
  local levels = reference.levels
  self.due = {}
  for _, t in ipairs(times_to_compare(levels, M)) do
    for index, species in ipairs(model.species) do
      local now = level.of_species(level.at_time(levels, t), species)
      local low, high = lows[index] or math.huge, highs[index] or -math.huge
      for _, u in ipairs(now.u) do
        low, high = u < low and u or low, u > high and u or high
      end
      self.due[#self.due + 1], lows[index], highs[index] = { t = t, species = index, s = now.s, u = now.u }, low, high
    end
  end
  for index, species in ipairs(model.species) do
    self.gaps[index] = { name = species.name, range = highs[index] - lows[index], worst = 0 }
  end
  self.reference, self.range = reference, self.gaps[1].range
end

---@param model layerlab.Model
---@param M integer
---@return layerlab.Crosscheck
function Crosscheck.new(model, M)
  local self = setmetatable({ due = {}, gaps = {} }, Crosscheck)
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

---@param gap layerlab.Gap
---@param difference number
---@param s number
---@param t number
local function note(gap, difference, s, t)
  if difference > gap.worst then
    gap.worst, gap.s, gap.t = difference, s, t
  end
end

---@param levels layerlab.Levels
function Crosscheck:answer(levels)
  while self.due[1] and self.due[#self.due].t <= levels:time(levels.newest) do
    local due = table.remove(self.due)
    local before, after, t = levels:moment(due.t)
    for index, u in ipairs(levels.run:values(before, after, t, due.species, due.s)) do
      note(self.gaps[due.species], math.abs(u - due.u[index]), due.s[index], t)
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

-- What follows the name of the mesh in a warning, if one species is too far off.
---@param gap layerlab.Gap
---@param solution layerlab.Solution
---@return string?
function Crosscheck:complaint(gap, solution)
  return gap.worst > TOO_LARGE * gap.range + self.reference.rounding
    and (" is too coarse for this problem: %s is off by %.2g, or %.0f%% of its range, at s = %.6g%s; give --tol 1e-6")
      :format(gap.name, gap.worst, 100 * gap.worst / gap.range, gap.s,
        solution.T and (", t = %.3g"):format(gap.t) or "")
    or nil
end

-- Sets the estimates of the crossings and the moments.
---@param solution layerlab.Solution
---@param queries layerlab.Queries
---@return string? worst what the mesh is too coarse for
function Crosscheck:check_lines(solution, queries)
  local levels, worst = self.reference.levels, nil
  for _, name in ipairs { "crossings", "moments" } do
    if solution[name] and not solution.stopped then
      local truths = {}
      for _, list in ipairs(queries:lines(levels)) do
        local found = require("layerlab.solve.lines")[name](levels.reader, list, nil, queries.crossing)
        table.move(found, 1, #found, #truths + 1, truths)
      end
      worst = discrepancies.on_lines(name, solution[name], truths, levels.model.to - levels.model.from,
        queries.stations and "t" or "s") or worst
    end
  end
  return worst
end

-- Sets the estimates of the solution and its points. If they are large, it warns, and puts the reference beside it.
-- With species, there is only the estimate of the whole, and the warning.
---@param solution layerlab.Solution
---@param queries layerlab.Queries
---@param warn fun(message: string)
function Crosscheck:conclude(solution, queries, warn)
  local mesh = ("the default mesh of the %s scheme, N = %d,"):format(solution.settings.scheme, solution.settings.N)
  if not self.reference then
    return warn(("%s was not checked, since %s; give --tol for an error estimate"):format(mesh, self.excuse))
  elseif self.reference.levels.model.problem.species then
    local complaint
    for _, gap in ipairs(self.gaps) do
      solution.error_estimate = math.max(solution.error_estimate or 0, gap.worst)
      complaint = complaint or self:complaint(gap, solution)
    end
    local worst = self:check_lines(solution, queries)
    return (complaint or worst) and warn(mesh .. (complaint or TOO_COARSE_FOR:format(worst)))
  end
  local gap, all, worst = self.gaps[1], self:measure(solution)
  for _, found in ipairs(all) do
    if not found.quantity and type(found.accurate) == "number" then
      found.entry.error_estimate = math.abs(found.given - found.truth)
      note(gap, found.entry.error_estimate, found.s, found.entry.t)
    end
  end
  solution.error_estimate = gap.worst
  worst = self:check_lines(solution, queries) or worst and discrepancies.describe(worst, gap.name)
  if self:complaint(gap, solution) then
    warn(mesh .. self:complaint(gap, solution))
  elseif worst then
    warn(mesh .. TOO_COARSE_FOR:format(worst))
  else
    return
  end
  solution.accurate = self.reference:beside(solution)
  solution.rough = { error = gap.worst, range = self.range, accurate_to = self.reference.estimate }
  for _, found in ipairs(all) do
    found.entry[Queries.accurate_key(found.quantity)] = found.accurate
  end
end

return Crosscheck
