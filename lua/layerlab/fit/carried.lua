-- The derivatives after one of the last, short steps of a descent, without solving for them again. Such a step mostly
-- leads back toward the point before, and on that line the derivatives are known at two places.
local merged = require "layerlab.base.merged"

---@class layerlab.Station a point at which the derivatives were taken
---@field trial layerlab.Trial
---@field derivatives layerlab.Derivative[]

-- What the step leaves that line by must be within this share of each parameter's value, and of the step of its
-- differences.
local MOST_SHARE, MOST_OF_STEP = 2e-3, 0.2

-- The derivatives change linearly over this many steps of the differences.
local FARTHEST = 3

---@param station layerlab.Station?
---@return boolean
local function is_second_order(station)
  for _, derivative in ipairs(station and station.derivatives or { {} }) do
    if not (derivative.column and derivative.offsets[2]) then
      return false
    end
  end
  return true
end

-- The share of the way from the last point to the earlier one. It is 0 unless the point lies between the two, and
-- they are close.
---@param last layerlab.Station
---@param earlier layerlab.Station
---@param values number[]
---@return number
local function way_of(last, earlier, values)
  local along, span = 0, 0
  for place, derivative in ipairs(last.derivatives) do
    local back = (earlier.trial.values[place] - derivative.at) / derivative.tried
    along, span = along + back * (values[place] - derivative.at) / derivative.tried, span + back ^ 2
  end
  return span < FARTHEST ^ 2 * #values and along > 0 and along < span and along / span or 0
end

---@param unknowns layerlab.Unknown[]
---@param last layerlab.Station
---@param earlier layerlab.Station?
---@param values number[]
---@return layerlab.Derivative[]? derivatives nil if the last are not of the second order, or too far away
return function(unknowns, last, earlier, values)
  if not is_second_order(last) then
    return nil
  end
  local way, list = is_second_order(earlier) and way_of(last, earlier, values) or 0, {}
  local from = way ~= 0 and earlier or last
  for place, derivative in ipairs(last.derivatives) do
    local value, unknown, column = values[place], unknowns[place], {}
    local left = math.abs(value - derivative.at - way * (from.trial.values[place] - derivative.at))
    local low, high = math.min(table.unpack(derivative.offsets)), math.max(table.unpack(derivative.offsets))
    if left > math.min(MOST_SHARE * math.abs(value), MOST_OF_STEP * derivative.tried)
        or value + low < unknown.low or value + high > unknown.high then
      return nil
    end
    for index, slope in ipairs(derivative.column) do
      column[index] = slope + way * (from.derivatives[place].column[index] - slope)
    end
    list[place] = merged(derivative, { at = value, column = column })
  end
  return list
end
