-- The curves of a profile plot and of a breakthrough plot.
local curve = require "layerlab.output.plot.curve"
local numbers = require "layerlab.input.numbers"
local passing = require "layerlab.solve.passing"
local schema = require "layerlab.problem.schema"
local showing = require "layerlab.output.plot.showing"
local solutions = require "layerlab.solve.solution"

---@class layerlab.Trace
---@field value number? of the variable that is held; nil for a steady solution
---@field at fun(x: number): number a profile's also takes a list, and then gives one
---@field points layerlab.Curve
---@field noise fun(x: number): number a change that the solver's error could make there
---@field size number of the whole solution
---@field band number[][]? rows of x and the two ends of the 95% interval
---@field bounds number[]? the range to show, if it is infinite somewhere
---@field marks layerlab.Curve? points to mark on it
---@field rough layerlab.Trace? the run's own curve, if that is too coarse and this one is the accurate solution's
---@field initial boolean? it shows phi, whose jumps are no layers
---@field group integer? family.lua sets this and the following
---@field group_name string?
---@field name string? in the key
---@field facets layerlab.Facet[]? what it is a curve of
---@field data layerlab.Measurement[]? those that lie on it
---@field data_name string?

---@class layerlab.Family
---@field variable "s"|"t" along the axis
---@field held "t"|"s"
---@field from number
---@field to number
---@field traces layerlab.Trace[]
---@field curves layerlab.Curve[] the points of each
---@field groups integer? family.lua sets this and the following
---@field labels { s: string, t: string, u: string }?
---@field facets string[]? the names of the facets of its traces
---@field height number? of the curves, or of the solution if they are flat
---@field rough_name string? in the key, if any trace has a rough one
---@field marked string? what the marks on its curves mean, in the key
---@field note string? what all its curves share
---@field compared boolean? the measurements belong to no one curve
---@field untitled boolean? they have no line in the key
---@field x layerlab.Axis?
---@field y layerlab.Axis?

local traces = {}

local BREAKTHROUGH_SAMPLES, MOST_MARKS = 2048, 100

-- A change is noise up to this many times the error estimate, but within these shares of the solution's size. The
-- errors of a run that has a larger estimate are no noise, and a run without one still has its rounding.
local NOISE, LEAST_NOISE, MOST_NOISE = 3, 1e-10, 1e-3

-- The largest abs(u), or where a scheme does not say, the largest of the data and of the last profile.
---@param solution layerlab.Solution of one species
---@return number
function traces.size(solution)
  local size = solution.largest or solutions.species_of(solution)[1].survey.size
  for _, value in ipairs(solution.largest and {} or solution:level().u) do
    size = math.max(size, math.abs(value))
  end
  return size
end

---@param solution layerlab.Solution of one species
---@param size number
---@param t number?
---@return number
function traces.noise(solution, size, t)
  local error = solutions.error_at(solution, t)
  return error and math.min(NOISE * error, MOST_NOISE * size) or LEAST_NOISE * size
end

---@param variable "s"|"t"
---@param held "t"|"s"
---@param list layerlab.Trace[]
---@return layerlab.Family
local function family(variable, held, list)
  local curves, first = {}, list[1].points
  for index, trace in ipairs(list) do
    curves[index] = trace.points
  end
  return { variable = variable, held = held, from = first[1][1], to = first[#first][1], traces = list, curves = curves }
end

-- The curve of a solution. That of a rough one goes beside the accurate curve, which takes its place.
---@param solution layerlab.Solution
---@param trace_of fun(solution: layerlab.Solution): layerlab.Trace
---@return layerlab.Trace
local function paired(solution, trace_of)
  local own = trace_of(solution)
  if not solution.accurate or own.initial then
    return own
  end
  local accurate = trace_of(solution.accurate)
  accurate.rough = own
  return accurate
end

-- The last time reached, for a plot that needs more than one.
---@param solution layerlab.Solution
---@return number
function traces.duration(solution)
  if not solution.T then
    error("this plot needs times, but the problem is steady; plot its profile", 0)
  end
  return solution.T > 0 and solution.T or error("this plot needs more than one level, but the run stopped at t = 0", 0)
end

-- One of the many profiles that make up a surface or a map. A superposed solution is slow to give single points, so
-- its curve is not refined beyond its nodes, which show every front.
---@param solution layerlab.Solution
---@param level layerlab.Level
---@return layerlab.Curve
function traces.section(solution, level)
  if not solutions.is_superposed(solution) then
    return curve.of_level(level)
  end
  local s = level:outline()
  return curve.simplify(curve.zip(s, level:at(s)))
end

---@param solution layerlab.Solution
---@param times number|number[]|nil
---@param steps integer? from 0 to T, if no times are given
---@param sections boolean? they are to make up a surface
---@return layerlab.Family
function traces.profiles(solution, times, steps, sections)
  local list, size = {}, traces.size(solution)
  for index, t in ipairs(numbers.sorted(schema.list(times) or solution.T and numbers.even(0, solution.T, steps)
      or { 1 })) do
    local function trace_of(source)
      local level = source:level(t)
      local noise = traces.noise(source, size, level.t)
      return { value = level.t, at = function(s) return level:at(s) end, initial = t == 0, size = size,
        noise = function() return noise end,
        points = sections and traces.section(source, level) or curve.of_level(level) }
    end
    list[index] = sections and trace_of(solution) or paired(solution, trace_of)
  end
  return family("s", "t", list)
end

-- With `times`, the curves span those times, and mark them.
---@param solution layerlab.Solution
---@param stations number|number[]|nil
---@param times number|number[]|nil
---@return layerlab.Family
function traces.breakthrough(solution, stations, times)
  local list, marked = {}, times and numbers.sorted(schema.list(times))
  local from, to, size = 0, traces.duration(solution), traces.size(solution)
  if marked and marked[2] then
    from, to = marked[1], marked[#marked]
  end
  stations = schema.list(stations or solution.breakthrough or (solution.domain[1] + solution.domain[2]) / 2)
  for index, s in ipairs(numbers.sorted(stations)) do
    list[index] = paired(solution, function(source)
      -- A pulse may be shorter than the even steps, but the adaptive scheme's mesh shows when it passes.
      local seeds = numbers.even(from, to, BREAKTHROUGH_SAMPLES)
      seeds = source.work and passing(source, s, seeds) or seeds
      -- An infinite value would make the rest of the curve look straight, so it is cut well outside the plot.
      local bounds = showing.bounds(source, s)
      local limit = bounds and 2 * (bounds[2] - bounds[1]) or math.huge
      local function at(t) return math.max(-limit, math.min(limit, source:at(s, t))) end
      local marks = {}
      for rank, t in ipairs(marked and #marked <= MOST_MARKS and marked or {}) do
        marks[rank] = { t, at(t) }
      end
      return { value = s, at = at, points = curve.sample(at, numbers.sorted(seeds)), marks = marks[1] and marks,
        bounds = bounds, size = size, noise = function(t) return traces.noise(source, size, t) end }
    end)
  end
  return family("t", "s", list)
end

-- How many jumps, kinks or swings the data at the ends, and the superposed sources, go through.
---@param solution layerlab.Solution
---@return integer
function traces.changes(solution)
  local survey = solutions.species_of(solution)[1].survey
  return math.max(#survey.left.breaks + #survey.right.breaks, solution.work and solution.work.pieces or 0)
end

return traces
