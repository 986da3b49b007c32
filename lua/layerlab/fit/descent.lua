-- One descent of the sum of squares by Levenberg-Marquardt, within the bounds.
--
-- The method works on the asinh of each parameter over a small scale. That is a logarithm away from 0, so the sizes of
-- the parameters do not matter, but it lets one change its sign. A step past a bound is cut off there, and the method
-- then starts again. A parameter is held at its bound while the gradient points outward.
--
-- A solve that fails often marks a bound that the user has not stated. Shortening the whole step would leave all the
-- parameters creeping toward it, so the step is first shortened in one parameter alone, which then sits out a turn.
local carry = require "layerlab.fit.carried"
local core = require "layerlab.core"
local correct = require "layerlab.fit.curvature"
local differentiate = require "layerlab.fit.derivatives"
local statistics = require "layerlab.fit.statistics"

local dot = statistics.dot

---@class layerlab.Stage
---@field order 1|2 of the differences
---@field closeness number it ends when the minimum is within this many standard errors
---@field measure layerlab.Measure of the residuals, whose squares are summed
---@field iterations integer at most
---@field share number? of the solver's estimate that counts as its error; by default all of it
---@field hold boolean? the derivatives that are known were taken at the start, and serve as they are
---@field fixed integer? a parameter that stays where it is

---@class layerlab.Descent
---@field trial layerlab.Trial the best so far
---@field sum number its sum of squares
---@field derivatives layerlab.Derivative[]? the latest
---@field differentiated layerlab.Trial? where those hold
---@field free table<integer, { column: number[] }>? those of the parameters that may move
---@field within_noise boolean? the solver's error could be all that is left to gain
---@field distance number? from there to the minimum, in standard errors
---@field gain number? by which a Gauss-Newton step would lower the sum
---@field blur number? by which the solver's error may change the sum, if the descent is closing in all the same
---@field doubt number? the relative error that the derivatives may cause in a standard error
---@field last layerlab.Station? where they were last solved for
---@field earlier layerlab.Station? and before that
---@field converged boolean?
---@field iterations integer
---@field failure string? of the last solve that failed
---@field culprit integer? the parameter whose step was last shortened alone
---@field held boolean? it sits out the next step

-- The asinh is linear below this fraction of the parameter's value at the start of the descent.
local LINEAR_BELOW = 1e-3

-- The descent has stalled after this many steps in succession that lead no lower. It has converged all the same if the
-- minimum is within so many standard errors, since the solver's error then hides the slope.
local MOST_REFUSALS, STALLED_CLOSENESS = 6, 0.1

-- A step is cut off where it makes a parameter this many times larger, or from a start of 0 this many times its scale.
-- A rate that leaps further tends to land where it no longer matters, and has no slope to lead it back.
local MOST_GROWTH, MOST_SCALES = 2.5, 1000

-- After a solve that failed, a step that gains less than this share of the variance ends the descent.
local LEAST_GAIN = 0.01

---@param x number
---@return number
local function asinh(x)
  return (x < 0 and -1 or 1) * math.log(math.abs(x) + math.sqrt(x * x + 1))
end

-- The derivatives of the parameters that may move.
---@param trials layerlab.Trials
---@param descent layerlab.Descent
---@param stage layerlab.Stage
---@return table<integer, { column: number[], error: number }>
local function free_columns(trials, descent, stage)
  local free, residuals = {}, stage.measure(descent.trial.residuals)
  for place, unknown in ipairs(trials.unknowns) do
    local derivative = descent.derivatives[place]
    local column = derivative.column and stage.measure(derivative.column)
    if column and place ~= stage.fixed
        and derivative.at ~= (dot(column, residuals) > 0 and unknown.low or unknown.high) then
      free[place] = { column = column, error = stage.order == 2 and derivative.error or 0 }
    end
  end
  return free
end

-- By how much the solver's error may change a trial's sum of squares.
---@param trial layerlab.Trial
---@param stage layerlab.Stage
---@return number
local function blur_of(trial, stage)
  local residuals, errors = stage.measure(trial.residuals), stage.measure(trial.errors)
  return 2 * math.sqrt(dot(residuals, residuals) * dot(errors, errors) / #errors)
end

-- Takes the derivatives at the best point, and judges how far the minimum is.
---@param trials layerlab.Trials
---@param descent layerlab.Descent
---@param stage layerlab.Stage
local function linearise(trials, descent, stage)
  local trial, freedom = descent.trial, #trials.data - #trials.unknowns
  if descent.differentiated ~= trial then
    local last = descent.last
    local nearby = last and descent.differentiated and carry(trials.unknowns, last, descent.earlier, trial.values)
    descent.derivatives = nearby or differentiate(trials, trial, stage.order, descent.derivatives)
    if not nearby then
      descent.earlier = last and last.trial.values ~= trial.values and last or descent.earlier
      descent.last = { trial = trial, derivatives = descent.derivatives }
    end
  end
  descent.differentiated, descent.iterations = trial, descent.iterations + 1
  descent.free = free_columns(trials, descent, stage)
  local regression = statistics.regress(descent.free, stage.measure(trial.residuals))
  for place in pairs(regression.partners) do
    descent.free[place] = nil
  end
  local errors = stage.measure(trial.errors)
  local noise, before = dot(errors, errors), descent.distance or math.huge
  descent.distance = math.sqrt(math.max(0, regression.gain) * freedom / math.max(descent.sum, 1e-300))
  descent.within_noise, descent.gain, descent.doubt = regression.gain <= noise, regression.gain, regression.doubt
  descent.blur = descent.distance < before and blur_of(trial, stage) or 0
  descent.converged = descent.distance <= stage.closeness or regression.gain <= noise / #errors and descent.sum <= noise
    or stage.order == 1 and descent.within_noise
  if descent.held then
    local others = table.move(descent.free, 1, #trials.unknowns, 1, {})
    others[descent.culprit], descent.held = nil, false
    local gain = statistics.regress(others, stage.measure(trial.residuals)).gain
    descent.free = gain * freedom > descent.sum and others or descent.free
  end
end

-- Tries a step that failed again, with one parameter going half of the way, or staying.
---@param trials layerlab.Trials
---@param descent layerlab.Descent
---@param failed layerlab.Trial
---@return layerlab.Trial trial the first that does not fail, or else the failed one
local function hold_back(trials, descent, failed)
  local from, count = descent.trial.values, #trials.unknowns
  for rank = 0, count > 1 and count - 1 or -1 do
    local place = ((descent.culprit or 1) + rank - 1) % count + 1
    for _, share in ipairs(failed.values[place] ~= from[place] and { 0.5, 0 } or {}) do
      local values = { table.unpack(failed.values) }
      values[place] = from[place] + share * (values[place] - from[place])
      local trial = trials:try(values, failed.tol)
      if not trial.failure then
        descent.culprit = place
        return trial
      end
    end
  end
  return failed
end

-- The linear model at a trial, in the asinh of each parameter over its scale. Only the free parameters have columns.
---@param descent layerlab.Descent
---@param stage layerlab.Stage
---@param scales number[]
---@param point layerlab.Station
---@return layerlab.Tangent? tangent nil if a free parameter has no derivative there
local function tangent_at(descent, stage, scales, point)
  local errors = stage.measure(point.trial.errors)
  local tangent = { x = {}, residuals = stage.measure(point.trial.residuals), columns = {},
    blur = blur_of(point.trial, stage) + dot(errors, errors) / (point.trial.share or 1) ^ 2 }
  for place, scale in ipairs(scales) do
    local x, slopes, column = asinh(point.trial.values[place] / scale), point.derivatives[place].column, {}
    if descent.free[place] and not slopes then
      return nil
    end
    local factor = scale * core.maths.cosh(x)
    for index, slope in ipairs(descent.free[place] and stage.measure(slopes) or {}) do
      column[index] = factor * slope
    end
    tangent.x[place], tangent.columns[place] = x, column
  end
  return tangent
end

-- Runs MINPACK from the best point until it ends, stalls or passes a bound.
---@param trials layerlab.Trials
---@param descent layerlab.Descent
---@param stage layerlab.Stage
---@return boolean again a step was cut short, and it should start again from there
local function run(trials, descent, stage)
  local scales, centres, refusals, cut = {}, {}, 0, false
  for place, derivative in ipairs(descent.derivatives) do
    scales[place] = math.max(LINEAR_BELOW * math.abs(derivative.at), derivative.step)
    centres[place] = asinh(derivative.at / scales[place])
  end
  local start, freedom, reached, blocked, stuck = descent.trial, #trials.data - #scales, nil, false, false
  local now, before -- the tangents at the last two points
  local function try_at(point)
    local values, outside = {}, false
    for place, unknown in ipairs(trials.unknowns) do
      local value = point[place] == now.x[place] and descent.differentiated.values[place]
        or scales[place] * core.maths.sinh(point[place])
      local most = math.max(MOST_GROWTH * math.abs(descent.trial.values[place]), math.abs(unknown.start),
        unknown.start == 0 and MOST_SCALES * scales[place] or 0)
      values[place] = math.max(unknown.low, -most, math.min(unknown.high, most, value))
      outside = outside or values[place] ~= value
    end
    return trials:try(values, start.tol), outside
  end
  local function residuals(x)
    if not reached then
      reached = x
      return stage.measure(start.residuals)
    elseif cut or refusals == MOST_REFUSALS then
      return nil
    end
    local straight = {}
    for place, centre in ipairs(centres) do
      straight[place] = x[place] == reached[place] and now.x[place] or centre + x[place]
    end
    local point = before and correct(now, before, straight) or straight
    local trial, outside = try_at(point)
    local found = not (trial.failure or outside) and stage.measure(trial.residuals)
    -- A step that leads higher has itself shown the curvature along it.
    local again = found and dot(found, found) > descent.sum + descent.blur
      and correct(now, { x = point, residuals = found, columns = now.columns, blur = now.blur }, straight)
    if again then
      point, trial, outside = again, try_at(again)
    end
    local failure = trial.failure
    trial = failure and hold_back(trials, descent, trial) or trial
    local list = not trial.failure and stage.measure(trial.residuals)
    refusals, descent.failure, blocked = refusals + 1, failure or descent.failure, blocked or failure ~= nil
    -- Where the solver's error hides what a step gains, the derivatives are the better guide.
    local blind = refusals == 1 and not failure and descent.gain < descent.blur
    if list and dot(list, list) < descent.sum + (blind and descent.blur or 0) then
      stuck = blocked and (descent.sum - dot(list, list)) * freedom < LEAST_GAIN * descent.sum
      descent.trial, descent.sum, descent.held = trial, dot(list, list), failure ~= nil
      refusals, reached, blocked, cut = 0, x, false, outside or blind or failure ~= nil or stuck
      -- MINPACK takes the corrected step for its own, so the origin of its x moves by the difference.
      for place, own in ipairs(x) do
        centres[place] = point[place] - own
      end
    end
    trials:notify(descent.trial)
    return not failure and list
  end
  local function jacobian()
    if descent.differentiated ~= descent.trial then
      if cut or descent.iterations >= stage.iterations then
        return nil
      end
      linearise(trials, descent, stage)
    end
    now = tangent_at(descent, stage, scales, descent)
    before = descent.derivatives == descent.last.derivatives and descent.earlier
      and tangent_at(descent, stage, scales, descent.earlier)
    return not descent.converged and now.columns or nil
  end
  core.levenberg(residuals, jacobian, #trials.data, #scales, stage.order == 1 and stage.closeness ^ 2 / freedom or 0)
  return cut and not stuck
end

-- A descent of the second order ends with the derivatives at its best point.
---@param trials layerlab.Trials
---@param start layerlab.Trial
---@param stage layerlab.Stage
---@param known layerlab.Descent? one that ended here, for the steps of its derivatives and its own last step
---@return layerlab.Descent
return function(trials, start, stage, known)
  trials.share = stage.share or 1
  start = trials:discounted(start)
  local residuals = stage.measure(start.residuals)
  local descent = { trial = start, sum = dot(residuals, residuals), iterations = 0,
    derivatives = known and known.derivatives, last = known and known.last, earlier = known and known.earlier,
    differentiated = stage.hold and start or nil }
  trials:notify(start)
  repeat
    linearise(trials, descent, stage)
  until descent.converged or descent.iterations > stage.iterations or not run(trials, descent, stage)
  if stage.order == 2 and descent.differentiated ~= descent.trial then
    linearise(trials, descent, stage)
  end
  descent.converged = descent.converged or descent.distance <= STALLED_CLOSENESS or descent.within_noise
  trials.share = 1
  return descent
end
