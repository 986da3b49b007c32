-- Carries the covariance of the fitted parameters over to anything that a solution gives, to first order.
local fail = require "layerlab.base.fail"
local text = require "layerlab.input.text"

---@class layerlab.Uncertainty
---@field trials layerlab.Trials
---@field best layerlab.Assessment
local Uncertainty = {}
Uncertainty.__index = Uncertainty

---@class layerlab.Neighbourhood the solutions of one experiment at the fitted values, and on either side of them
---@field centre layerlab.Solution
---@field sides { solution: layerlab.Solution, weight: number }[][] for each parameter, the terms of its derivative

-- What the measurements leave open of a parameter does not show in a value, if its effect there is within this share
-- of the terms that cancel, or within these multiples of the solver's error and of the value's size.
local CANCELLED, UNSEEN, NEGLIGIBLE = 0.03, 3, 1e-5

-- Kept apart from the fits, which are plain data.
---@type table<layerlab.Fit, layerlab.Uncertainty>
Uncertainty.of = setmetatable({}, { __mode = "k" })

---@param trials layerlab.Trials
---@param best layerlab.Assessment
---@return layerlab.Uncertainty
function Uncertainty.new(trials, best)
  return setmetatable({ trials = trials, best = best }, Uncertainty)
end

-- Solves at the steps that served for the Jacobian, so that the derivatives are of a piece with the covariance.
---@param params layerlab.Conditions
---@param points table[]? to answer; without them the solutions can be asked anywhere
---@return layerlab.Neighbourhood
function Uncertainty:around(params, points)
  local trials, trial = self.trials, self.best.trial
  local around = { centre = trials:run(trial.values, trial.tol, params, points), sides = {} }
  for place, derivative in ipairs(self.best.derivatives) do
    local sides = {}
    for index, own in ipairs(derivative.offsets or {}) do
      local values, other = { table.unpack(trial.values) }, derivative.offsets[3 - index]
      values[place] = values[place] + own
      local ok, solution = pcall(trials.run, trials, values, trial.tol, params, points)
      sides[index] = { weight = other / (own * (other - own)), solution = ok and solution
        or fail("the effect of '%s' needs a solve at %.6g, which failed: %s", text.line(trials.unknowns[place].name),
          values[place], solution) }
    end
    around.sides[place] = sides
  end
  return around
end

-- The derivative of a value in one parameter.
---@param around layerlab.Neighbourhood
---@param place integer of the parameter
---@param read fun(solution: layerlab.Solution): number
---@param centre number what that gives at the fitted values
---@return number
function Uncertainty.slope(around, place, read, centre)
  local slope = 0
  for _, side in ipairs(around.sides[place]) do
    slope = slope + side.weight * (read(side.solution) - centre)
  end
  return slope
end

-- Whether a value stays the same along each change of the parameters that the measurements do not see.
---@param slopes number[]
---@param noise number a change that is too small to count
---@return boolean
function Uncertainty:is_determined(slopes, noise)
  local regression = self.best.regression
  for place, derivative in ipairs(self.best.derivatives) do
    local left, size = slopes[place], 0
    for other, multiple in pairs(regression.combinations[place] or {}) do
      left, size = left - multiple * slopes[other], size + math.abs(multiple * slopes[other])
    end
    if not (regression.inverse[place] or derivative.offsets
        and math.abs(left) <= CANCELLED * size + noise / derivative.tried) then
      return false
    end
  end
  return true
end

-- Half the width of the 95% interval of a value with these derivatives.
---@param slopes number[]
---@return number
function Uncertainty:half_width(slopes)
  local sum, inverse = 0, self.best.regression.inverse
  for i, first in ipairs(slopes) do
    for j, second in ipairs(inverse[i] and slopes or {}) do
      sum = sum + first * (inverse[i][j] or 0) * second
    end
  end
  return self.best.reach * math.sqrt(math.max(0, sum))
end

-- A value at the fitted parameters, and half the width of its interval.
---@param around layerlab.Neighbourhood
---@param read fun(solution: layerlab.Solution): number, number, number the value, its error, and the size of its kind
---@return number value
---@return number half_width infinite if the measurements do not determine the value
---@return number error of the solver
function Uncertainty:interval(around, read)
  local slopes, value, error, size = {}, read(around.centre)
  for place in ipairs(around.sides) do
    slopes[place] = Uncertainty.slope(around, place, read, value)
  end
  local determined = self:is_determined(slopes, UNSEEN * error + NEGLIGIBLE * size)
  return value, determined and self:half_width(slopes) or math.huge, error
end

return Uncertainty
