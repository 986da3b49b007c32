-- Looks for a better start, by trying one parameter at a time over a wide range.
local dot = require("layerlab.fit.statistics").dot
local neighbours_of = require "layerlab.fit.neighbours"

local scans = {}

---@alias layerlab.Measure fun(list: number[]): number[] a linear map of a list with an entry for each measurement
---@alias layerlab.Score fun(trial: layerlab.Trial): number positive, and lower for a better trial

-- A scan multiplies a parameter by these powers of 3. It then starts again from the best, with the other parameters.
scans.WIDE = { -3, -2, -1.5, -1, -0.5, 0.5, 1, 1.5, 2, 3 }
scans.CLOSE = { -1.25, -1, -0.75, -0.5, -0.25, 0.25, 0.5, 0.75, 1, 1.25 }
local ROUNDS = 2

-- A score must fall by this fraction to count as better.
local PROGRESS = 1e-3

-- Running sums along each curve of measurements. Their misfit falls steadily as a pulse nears the measured one, even
-- while the two do not overlap.
---@param data layerlab.Measurement[]
---@return fun(list: number[]): number[]
function scans.running_sums(data)
  local neighbours = neighbours_of(data)
  return function(list)
    local sums = table.move(list, 1, #list, 1, {})
    for _, pair in ipairs(neighbours) do
      sums[pair[2]] = sums[pair[2]] + sums[pair[1]]
    end
    return sums
  end
end

---@param measure layerlab.Measure
---@return layerlab.Score
function scans.misfit(measure)
  return function(trial)
    local list = measure(trial.residuals)
    return dot(list, list)
  end
end

-- Scores by correlation, so that a pulse in the right place wins whatever its height and its baseline.
---@param trials layerlab.Trials
---@param measure layerlab.Measure
---@return layerlab.Score
function scans.by_shape(trials, measure)
  local function centred(residuals)
    local list, mean = {}, 0
    for index, point in ipairs(trials.data) do
      list[index] = point.measured + (residuals[index] or 0) / trials.roots[index]
      mean = mean + list[index] / #trials.data
    end
    for index, value in ipairs(list) do
      list[index] = (value - mean) * trials.roots[index]
    end
    return measure(list)
  end
  local measured = centred {}
  return function(trial)
    -- The solver's error is counted in, so that a flat solution is like nothing.
    local fitted, errors = centred(trial.residuals), measure(trial.errors)
    local size = math.sqrt(dot(measured, measured)) * math.sqrt(dot(fitted, fitted) + dot(errors, errors))
    return 1 - (size > 0 and dot(measured, fitted) / size or 0)
  end
end

-- The values of one parameter in a scan. From 0 they spread over the bounds, if it has both.
---@param unknown layerlab.Unknown
---@param value number
---@param powers number[]
---@return number[]
local function alternatives(unknown, value, powers)
  local list = {}
  for index, power in ipairs(powers) do
    local other = value ~= 0 and value * 3 ^ power or unknown.low + (unknown.high - unknown.low) * index / (#powers + 1)
    if math.abs(other) < math.huge then
      other = math.max(unknown.low, math.min(unknown.high, other))
      list[#list + 1] = other ~= value and other ~= list[#list] and other or nil
    end
  end
  return list
end

---@param trials layerlab.Trials
---@param base layerlab.Trial
---@param tol number
---@param powers number[]
---@param score layerlab.Score
---@return layerlab.Trial best the base itself if no other is better
function scans.best(trials, base, tol, powers, score)
  local best, least, moved = base, score(base), {}
  for _ = 1, ROUNDS do
    local list, before = {}, best
    for place, unknown in ipairs(trials.unknowns) do
      for _, value in ipairs(moved[place] and {} or alternatives(unknown, best.values[place], powers)) do
        table.insert(list, { table.unpack(best.values) })
        list[#list][place] = value
      end
    end
    for _, trial in ipairs(trials:try_all(list, tol)) do
      if not trial.failure and score(trial) < (1 - PROGRESS) * least then
        best, least = trial, score(trial)
      end
    end
    if best == before then
      break
    end
    for place, value in ipairs(best.values) do
      moved[place] = value ~= base.values[place]
    end
  end
  return best
end

return scans
