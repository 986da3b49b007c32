-- What the end of a descent says of the parameters: their errors and correlations, and all that is wrong with them.
local merged = require "layerlab.base.merged"
local statistics = require "layerlab.fit.statistics"
local text = require "layerlab.input.text"

local dot = statistics.dot

---@class layerlab.Assessment
---@field trial layerlab.Trial
---@field sum number of the weighted squares
---@field converged boolean
---@field poor boolean much of the measurements' variation is left
---@field lost table<integer, boolean> the parameters that have run to a bound, or to where they hardly matter
---@field doubtful boolean another start might lead lower
---@field parameters table<string, layerlab.FittedParameter>
---@field correlation table<string, table<string, number>>
---@field r_squared number
---@field derivatives layerlab.Derivative[]
---@field regression layerlab.Regression of those that have an effect
---@field reach number Student's t times the residuals' standard deviation
---@field warnings string[]

local CONFIDENCE = 0.95

-- Other starts are tried below the first R^2, and there is a warning below the second.
local GOOD_FIT, BAD_FIT = 0.95, 0.5

-- Two parameters can hardly be told apart above this correlation.
local COLLINEAR = 0.999

-- The solver's error needs no warning while it moves a parameter by less than this fraction of its value.
local NEGLIGIBLE = 1e-4

-- Each column varies about its own mean.
---@param data layerlab.Measurement[]
---@return number
local function total_variation(data)
  local weights, sums, total = {}, {}, 0
  for _, point in ipairs(data) do
    weights[point.key] = (weights[point.key] or 0) + (point.weight or 1)
    sums[point.key] = (sums[point.key] or 0) + (point.weight or 1) * point.measured
  end
  for _, point in ipairs(data) do
    total = total + (point.weight or 1) * (point.measured - sums[point.key] / weights[point.key]) ^ 2
  end
  return total
end

---@param trials layerlab.Trials
---@param places integer[]
---@return string
local function listed(trials, places)
  local names = {}
  for index, place in ipairs(places) do
    names[index] = "'" .. text.line(trials.unknowns[place].name) .. "'"
  end
  return (names[2] and table.concat(names, ", ", 1, #names - 1) .. " and " or "") .. names[#names]
end

---@param trials layerlab.Trials
---@param descent layerlab.Descent
---@param warn fun(format: string, ...: any)
---@return table<integer, number[]> inverse of J^T J, without the parameters that the measurements do not determine
---@return layerlab.Regression
local function determined(trials, descent, warn)
  local effective = {}
  for place, derivative in ipairs(descent.derivatives) do
    effective[place] = derivative.column and derivative or nil
    if derivative.failure and not derivative.column then
      warn("%s could not be varied, as the solve fails on both sides of %.6g: %s", listed(trials, { place }),
        derivative.at, derivative.failure)
    elseif not derivative.column then
      warn("%s has no effect on the solution at the measurements, near %.6g, so they do not determine it",
        listed(trials, { place }), derivative.at)
    end
  end
  local regression = statistics.regress(effective, descent.trial.residuals)
  local inverse = merged(regression.inverse)
  for place in ipairs(trials.unknowns) do
    local group = regression.partners[place]
    if group then
      table.insert(group, place)
      warn("%s cannot be told apart: the measurements determine only a combination of them. Fix one, and fit the rest",
        listed(trials, group))
      for _, member in ipairs(group) do
        inverse[member] = nil
      end
    end
  end
  return inverse, regression
end

---@param trials layerlab.Trials
---@param inverse table<integer, number[]>
---@param warn fun(format: string, ...: any)
---@return table<string, table<string, number>> correlation NaN where a parameter is not determined
local function correlate(trials, inverse, warn)
  local correlation = {}
  for i, first in ipairs(trials.unknowns) do
    correlation[first.name] = {}
    for j, second in ipairs(trials.unknowns) do
      local value = not (inverse[i] and inverse[j]) and 0 / 0 or i == j and 1.0
        or inverse[i][j] / (math.sqrt(inverse[i][i]) * math.sqrt(inverse[j][j]))
      correlation[first.name][second.name] = value
      if i < j and math.abs(value) > COLLINEAR then
        warn("%s can hardly be told apart: their correlation is %.5f", listed(trials, { i, j }), value)
      end
    end
  end
  return correlation
end

---@param trials layerlab.Trials
---@param descent layerlab.Descent of the second order
---@return layerlab.Assessment
return function(trials, descent)
  local trial, freedom, total = descent.trial, #trials.data - #trials.unknowns, total_variation(trials.data)
  local result = { trial = trial, sum = descent.sum, parameters = {}, warnings = {}, lost = {},
    r_squared = total > 0 and 1 - descent.sum / total or 0 / 0 }
  local function warn(format, ...) table.insert(result.warnings, format:format(...)) end
  local inverse, regression = determined(trials, descent, warn)
  local variance, width = descent.sum / freedom, statistics.student(CONFIDENCE, freedom)
  result.derivatives, result.regression, result.reach = descent.derivatives, regression, width * math.sqrt(variance)
  local noise = dot(trial.errors, trial.errors) / #trial.errors
  for place, unknown in ipairs(trials.unknowns) do
    local value, spread = trial.values[place], inverse[place] and math.sqrt(inverse[place][place])
    local standard_error = spread and spread * math.sqrt(variance) or math.huge
    local at_bound = value == unknown.low or value == unknown.high
    result.parameters[unknown.name] = { value = value, standard_error = standard_error, start = unknown.start,
      low = value - width * standard_error, high = value + width * standard_error, at_bound = at_bound,
      lower_bound = unknown.low, upper_bound = unknown.high }
    result.lost[place] = (at_bound or standard_error > math.abs(value)) and value ~= unknown.start or nil
    if at_bound then
      warn("%s is at its %s bound, %.6g, so the standard errors and the intervals do not hold",
        listed(trials, { place }), value == unknown.low and "lower" or "upper", value)
    elseif spread and noise > variance
        and spread * math.sqrt(noise) > NEGLIGIBLE * math.max(math.abs(value), math.abs(unknown.start)) then
      warn("the solver's error may move %s by %.2g, which is more than its standard error; give a smaller tolerance",
        listed(trials, { place }), spread * math.sqrt(noise))
    end
  end
  result.correlation = correlate(trials, inverse, warn)
  -- A point is no answer if nothing has an effect there, or if something has none and the fit is bad.
  local idle = 0
  for _, derivative in ipairs(descent.derivatives) do
    idle = idle + (derivative.column and 0 or 1)
  end
  local moving = idle < #trials.unknowns and not (idle > 0 and result.r_squared < BAD_FIT)
  result.converged, result.poor = moving and descent.converged, result.r_squared < GOOD_FIT
  if not moving then
    warn("the fit did not converge, as it found no slope to follow; try another start")
  elseif not result.converged then
    warn("the fit did not converge: the minimum seems to be %.2g standard errors away. Try another start, or bounds%s",
      descent.distance, descent.failure and ". The last solve that failed said: " .. descent.failure or "")
  elseif result.r_squared < BAD_FIT then
    warn("the fit is poor, with R^2 = %.3g: the model may not suit the measurements, or another start may do better",
      result.r_squared)
  end
  result.doubtful = result.poor or next(result.lost) ~= nil or result.warnings[1] ~= nil
  return result
end
