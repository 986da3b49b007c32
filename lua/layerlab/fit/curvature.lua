-- Corrects a step of the Levenberg-Marquardt method for the curvature of the residuals, without another solve.
--
-- Correlated parameters make a narrow valley, which a straight step leaves, and large residuals make the steps zigzag
-- near the minimum. But the steps mostly run along the same line. So the change of the derivatives since the last
-- point gives the second derivatives that matter, and the step is taken on that quadratic model.
local core = require "layerlab.core"
local statistics = require "layerlab.fit.statistics"

local dot = statistics.dot

---@class layerlab.Tangent the linear model at one point, in the variables of the method
---@field x number[]
---@field residuals number[]
---@field columns number[][] empty for a parameter that is held
---@field blur number the squared change of the residuals that the solver's error could hide, at its full estimate

-- A correction is not trusted if it is this many times as long as the straight step. Nor is the model beyond the way
-- that it has seen, but for rounding: further out it leads more fits astray than it speeds up.
local MOST_CHANGE, REACH = 1.5, 1.001

-- The search on the model ends when it moves by less than this share of the step, or after so many evaluations.
local SETTLED, MOST_EVALUATIONS = 0.01, 20

---@param a number[]
---@param factor number
---@param b number[] which may be shorter, and then goes on with zeros
---@return number[] a + factor b
local function plus(a, factor, b)
  local sum = {}
  for index, value in ipairs(a) do
    sum[index] = value + factor * (b[index] or 0)
  end
  return sum
end

---@param factor number
---@param list number[]
---@return number[]
local function times(factor, list)
  local product = {}
  for index, value in ipairs(list) do
    product[index] = factor * value
  end
  return product
end

---@param list number[]
---@param columns number[][]
---@param x number[]
---@return number[] list plus the columns times x
local function moved(list, columns, x)
  for place, column in ipairs(columns) do
    list = plus(list, x[place], column)
  end
  return list
end

-- At the share w of the way back, the model is residuals + (J + w changes) step + w^2 rest. So it passes through the
-- earlier point. Further rows hold the step times the root of the damping.
---@param now layerlab.Tangent
---@param before layerlab.Tangent
---@param root number
---@return fun(step: number[]): number[] residuals
---@return fun(step: number[]): number[][] columns
local function quadratic(now, before, root)
  local back, rows, changes = plus(before.x, -1, now.x), #now.residuals, {}
  local span, rest = dot(back, back), plus(before.residuals, -1, moved(now.residuals, before.columns, back))
  for place, column in ipairs(before.columns) do
    changes[place] = plus(column, -1, now.columns[place])
  end
  local function residuals(step)
    local way = dot(back, step) / span
    local list = plus(moved(now.residuals, now.columns, step), way, moved(times(way, rest), changes, step))
    return table.move(times(root, step), 1, #step, rows + 1, list)
  end
  return residuals, function(step)
    local way, columns = dot(back, step) / span, {}
    local along = moved(times(2 * way, rest), changes, step)
    for place, column in ipairs(now.columns) do
      columns[place] = plus(plus(column, way, changes[place]), back[place] / span, along)
      for other in ipairs(column[1] and step or {}) do
        columns[place][rows + other] = other == place and root or 0
      end
    end
    return columns
  end
end

---@param now layerlab.Tangent
---@param before layerlab.Tangent with the same parameters held
---@param x number[] where the straight step leads
---@return number[]? x where the corrected one does; nil if the model cannot be trusted there
return function(now, before, x)
  local straight, back = plus(x, -1, now.x), plus(before.x, -1, now.x)
  local length = math.sqrt(dot(straight, straight))
  -- Between points that are too close, the solver's error would pass for curvature.
  local change = plus(before.residuals, -1, now.residuals)
  if not (dot(change, change) > now.blur + before.blur and length > 0
      and math.abs(dot(back, straight)) < REACH * dot(back, back)) then
    return nil
  end
  -- The straight step solved (J^T J + damping) step = -J^T residuals, which gives the damping back.
  local linear = moved(times(0, now.residuals), now.columns, straight)
  local residuals, jacobian = quadratic(now, before,
    math.sqrt(math.max(0, -(dot(now.residuals, linear) + dot(linear, linear)))) / length)
  -- MINPACK's variable is the correction, as a share of the step's length.
  local best, least, left = times(0, x), math.huge, MOST_EVALUATIONS
  core.levenberg(function(shift)
    local list, move = residuals(plus(straight, length, shift)), plus(shift, -1, best)
    local sum, settled = dot(list, list), least < math.huge and dot(move, move) < SETTLED ^ 2
    best, least, left = sum < least and shift or best, math.min(sum, least), left - 1
    return left > 0 and not settled and list or nil
  end, function(shift)
    local columns = jacobian(plus(straight, length, shift))
    for place, column in ipairs(columns) do
      columns[place] = times(length, column)
    end
    return columns
  end, #now.residuals + #x, #x, 0)
  return dot(best, best) < MOST_CHANGE ^ 2 and plus(x, length, best) or nil
end
