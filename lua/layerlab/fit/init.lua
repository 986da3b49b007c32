-- Fits a problem's parameters to measurements by least squares. docs/guides/fitting.md is the manual.
local core = require "layerlab.core"
local coverage = require "layerlab.problem.model.coverage"
local fail = require "layerlab.base.fail"
local loader = require "layerlab.problem.file.loader"
local measurements = require "layerlab.fit.measurements"
local merged = require "layerlab.base.merged"
local modelled = require "layerlab.fit.modelled"
local models = require "layerlab.problem.model"
local results = require "layerlab.base.results"
local schema = require "layerlab.problem.schema"
local search = require "layerlab.fit.search"
local text = require "layerlab.input.text"
local Trials = require "layerlab.fit.trials"
local unknowns_of = require "layerlab.fit.unknowns"
local validate = require "layerlab.problem.validate"

local create = results.class("fit", {})

local PROGRESS_COLUMNS = 78

-- Sums of squares would overflow, or be 0, if the largest weighted measurement lay far outside this range.
local SMALLEST, LARGEST = 1e-100, 1e100

-- The search, with a line of progress on standard error that is drawn over and over, and wiped at the end.
---@param trials layerlab.Trials
---@return layerlab.Assessment
local function search_with_progress(trials)
  local shown, state = trials.options.progress, ""
  function trials.notify(_, trial)
    if shown and trial then
      local parts = {}
      for place, unknown in ipairs(trials.unknowns) do
        parts[place] = (", %s = %.5g"):format(text.line(unknown.name), trial.values[place])
      end
      state = table.concat(parts)
    end
    local line = ("fitting: %d solves%s"):format(trials.solves, state)
    return shown and io.stderr:write("\r", text.cut(line, PROGRESS_COLUMNS), "\27[K")
  end
  local _ <close> = setmetatable({}, { __close = function() return shown and io.stderr:write("\r\27[K") end })
  return search(trials)
end

---@param data layerlab.Measurement[]
local function check_size(data)
  local largest, size = nil, 0
  for _, point in ipairs(data) do
    local weighted = math.abs(point.measured + 0.0) * math.sqrt(point.weight or 1)
    if weighted > size then
      largest, size = point, weighted
    end
  end
  if largest and (size < SMALLEST or size > LARGEST) then
    fail("%s: the largest%s measurement has the size %.3g, and a fit takes sizes from %g to %g; use another unit",
      largest.where, largest.weight and " weighted" or "", size, SMALLEST, LARGEST)
  end
end

-- The measurements that count: a weight of 0 leaves one out.
---@param problem table
---@param options layerlab.FitOptions
---@param count integer of the unknowns
---@param warn fun(message: string)
---@param sources layerlab.TableSource[]
---@return layerlab.Measurement[]
local function data_of(problem, options, count, warn, sources)
  local all, data = measurements.of(problem, options.data, { options = options, warn = warn, sources = sources,
    stations = schema.list(options.breakthrough), steady = options.steady or problem.steady }), {}
  for _, point in ipairs(all) do
    if (point.weight == nil) ~= (all[1].weight == nil) then
      local lacking = point.weight and all[1] or point
      fail("%s: %s has no sigma or weight here, but other measurements have; give one to all", lacking.where,
        lacking.key)
    end
    data[#data + 1] = point.weight ~= 0 and point or nil
  end
  if #data <= count then
    fail("%s: there are %d measurements for %d parameters; a fit needs more measurements than parameters",
      all[#all].where, #data, count)
  end
  check_size(data)
  return data
end

---@param trials layerlab.Trials
---@param solution layerlab.Solution
---@return layerlab.FittedPoint[] points
---@return number rms
local function points_of(trials, solution)
  local points, sum = {}, 0
  for index, point in ipairs(trials.data) do
    local fitted = modelled(solution, index, point)
    points[index] = { s = point.s, t = point.t, species = point.species, quantity = point.quantity,
      measured = point.measured, fitted = fitted, residual = point.measured - fitted, weight = point.weight }
    sum = sum + points[index].residual ^ 2
  end
  return points, math.sqrt(sum / #points)
end

---@param problem layerlab.Problem
---@param options layerlab.FitOptions
---@return layerlab.Fit
return function(problem, options)
  validate(problem)
  options = schema.check_options(options or {}, schema.fit, "fit")
  if not loader.source_of(problem) then
    fail("%s: fit runs the problem's file again for each trial, so it takes what layerlab.load gave, unchanged",
      schema.caller())
  elseif not (options.data and options.vary) then
    fail('%s: fit needs the options data and vary, as in { data = "measured.csv", vary = { "D" } }', schema.caller())
  end
  local warn, warnings = models.warner(options.warn)
  local unknowns, names, sources = unknowns_of(problem, options.vary, options.eps), {}, coverage.sources(problem)
  local trials = Trials.new { problem = problem, unknowns = unknowns, options = options,
    threads = options.threads or core.cores(), data = data_of(problem, options, #unknowns, warn, sources) }
  local best = search_with_progress(trials)
  local solution, finish = best.trial.solution, (best.trial.problem.hooks or {}).finish
  for _, list in ipairs { solution.warnings, best.warnings } do
    for _, message in ipairs(list) do
      warn(message)
    end
  end
  for place, unknown in ipairs(unknowns) do
    names[place] = unknown.name
  end
  local points, rms = points_of(trials, solution)
  local fit = create { name = solution.name, settings = solution.settings, varied = names, parameters = best.parameters,
    correlation = best.correlation, rms = rms, r_squared = best.r_squared, converged = best.converged, points = points,
    solves = trials.solves, warnings = warnings, solution = solution, tables = sources,
    request = { params = merged(loader.origins[problem].given), eps = options.eps, tol = options.tol,
      iterations = options.iterations } }
  if finish then
    loader.call(finish, solution)
  end
  return fit
end
