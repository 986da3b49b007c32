-- Fits a problem's parameters to measurements by least squares. docs/guides/fitting.md is the manual.
local core = require "layerlab.core"
local coverage = require "layerlab.problem.model.coverage"
local equations = require "layerlab.problem.equation"
local experiments = require "layerlab.fit.experiments"
local fail = require "layerlab.base.fail"
local loader = require "layerlab.problem.file.loader"
local measurements = require "layerlab.fit.measurements"
local merged = require "layerlab.base.merged"
local models = require "layerlab.problem.model"
local neighbours_of = require "layerlab.fit.neighbours"
local predictions = require "layerlab.fit.predictions"
local results = require "layerlab.base.results"
local schema = require "layerlab.problem.schema"
local search = require "layerlab.fit.search"
local serial = require "layerlab.fit.serial"
local solutions = require "layerlab.solve.solution"
local statistics = require "layerlab.fit.statistics"
local text = require "layerlab.input.text"
local Trials = require "layerlab.fit.trials"
local Uncertainty = require "layerlab.fit.uncertainty"
local unknowns_of = require "layerlab.fit.unknowns"
local validate = require "layerlab.problem.validate"

local create = results.class("fit", {})

local PROGRESS_COLUMNS = 78

-- The points to predict are tried once at this tolerance, so that a wrong one is refused before the search.
local CHECKING_TOL = 1e-2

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
---@param request layerlab.DataRequest but for what the options say
---@return layerlab.Measurement[]
local function data_of(problem, options, count, request)
  local all, data = measurements.of(problem, options.data, merged(request, { options = options,
    stations = schema.list(options.breakthrough),
    steady = options.steady or equations.outline(problem).steady })), {}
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

---@param uncertainty layerlab.Uncertainty
---@return layerlab.FittedPoint[]
local function points_of(uncertainty)
  local trials, best, points = uncertainty.trials, uncertainty.best, {}
  for index, point in ipairs(trials.data) do
    local fitted, slopes = best.trial.fitted[index], {}
    for place, derivative in ipairs(best.derivatives) do
      slopes[place] = derivative.column and derivative.column[index] / trials.roots[index] or 0
    end
    local half = uncertainty:half_width(slopes)
    points[index] = { s = point.s, t = point.t, species = point.species, quantity = point.quantity,
      params = point.params, measured = point.measured, fitted = fitted, residual = point.measured - fitted,
      weight = point.weight, low = fitted - half, high = fitted + half }
  end
  return points
end

---@param points layerlab.FittedPoint[]
---@return number
local function rms_of(points)
  local sum = 0
  for _, point in ipairs(points) do
    sum = sum + point.residual ^ 2
  end
  return math.sqrt(sum / #points)
end

-- Residuals within the solver's error are smooth whatever the measurements are, and say nothing of those.
---@param trials layerlab.Trials
---@param best layerlab.Assessment
---@param warn fun(message: string)
---@return number correlation of neighbouring residuals
---@return boolean clear
local function check_residuals(trials, best, warn)
  local trial = best.trial
  local correlation, clear = serial(trial.residuals, neighbours_of(trials.data), best.derivatives,
    best.regression.inverse)
  clear = clear and best.sum > statistics.dot(trial.errors, trial.errors)
  if clear then
    warn(("the residuals are correlated, by %.2f from one measurement to the next, so the standard errors and the "
      .. "intervals are too narrow. The model may lack something; look at the plot of the residuals")
      :format(correlation))
  end
  return correlation, clear
end

-- The settings that all the experiments share.
---@param settings layerlab.Settings of one
---@param setters layerlab.Setter[]
---@return layerlab.Settings
local function shared(settings, setters)
  settings = merged(settings, { params = merged(settings.params) })
  for _, setter in ipairs(setters) do
    settings.params[setter.name] = nil
  end
  return settings
end

---@param items { name: string }[]
---@return string[]
local function names_of(items)
  local names = {}
  for index, item in ipairs(items) do
    names[index] = item.name
  end
  return names
end

---@param problem table
---@param options layerlab.FitOptions
---@param warn fun(message: string)
---@param sources layerlab.TableSource[]
---@return layerlab.Trials
---@return layerlab.Setter[]
---@return layerlab.Forecast
local function prepare(problem, options, warn, sources)
  local unknowns, starts = unknowns_of(problem, options.vary, options.eps), {}
  local setters = experiments.setters(problem, options.by, options.eps)
  for place, unknown in ipairs(unknowns) do
    starts[place] = not setters[unknown.name] and unknown.start
      or fail("%s: '%s' cannot both be varied and be set by a column", loader.origins[problem].path,
        text.line(unknown.name))
  end
  local trials = Trials.new { problem = problem, unknowns = unknowns, options = options,
    threads = options.threads or core.cores(),
    data = data_of(problem, options, #unknowns, { warn = warn, sources = sources, setters = setters }) }
  local forecast = predictions.plan(trials, setters, warn)
  for _, experiment in ipairs(forecast.experiments) do
    trials:run(starts, CHECKING_TOL, experiment.params, experiment.queries)
  end
  return trials, setters, forecast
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
  local sources = coverage.sources(problem)
  local trials, setters, forecast = prepare(problem, options, warn, sources)
  local best = search_with_progress(trials)
  local uncertainty, found, count = Uncertainty.new(trials, best), best.trial.solutions, #trials.data
  local points, parts = points_of(uncertainty), {}
  for number, experiment in ipairs(experiments.of(points)) do
    parts[number] = { params = experiment.params, count = #experiment.points, rms = rms_of(experiment.points) }
    for _, message in ipairs(found[number].warnings) do
      warn(message)
    end
  end
  for _, message in ipairs(best.warnings) do
    warn(message)
  end
  local fit = create { name = found[1].name, settings = shared(found[1].settings, setters),
    varied = names_of(trials.unknowns), parameters = best.parameters, correlation = best.correlation,
    rms = rms_of(points), r_squared = best.r_squared, aic = count * math.log(best.sum / count) + 2 * #trials.unknowns,
    converged = best.converged, points = points, warnings = warnings, solution = found[1], solutions = found,
    tables = sources, by = setters[1] and names_of(setters), experiments = setters[1] and parts,
    request = { params = merged(loader.origins[problem].given), eps = options.eps, tol = options.tol,
      iterations = options.iterations } }
  fit.autocorrelation, fit.autocorrelated = check_residuals(trials, best, warn)
  fit.predictions = options.points and predictions.make(forecast, uncertainty, warn)
  fit.solves, Uncertainty.of[fit] = trials.solves, uncertainty
  for _, solution in ipairs(found) do
    local finish = (solutions.model_of(solution).problem.hooks or {}).finish
    if finish then
      loader.call(finish, solution)
    end
  end
  return fit
end
