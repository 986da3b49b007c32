-- Finds the layers of a curve from its shape alone, so that it serves every scheme, and curves in t too.
local curve = require "layerlab.output.plot.curve"

---@class layerlab.Layer
---@field side "first"|"last"|nil the end that it lies at; nil for a front
---@field centre number that end, or where a front is at half height
---@field rise number of the curve across it, from left to right
---@field from number with `to`, an interval that shows all of it
---@field to number

-- A layer's core is where the slope is at least this fraction of its peak.
local CORE = 0.1

-- Bounds on the core: its width and height as fractions of the curve's, and the ratio of those two.
local WIDEST, LOWEST, STEEPNESS = 0.12, 0.005, 4

---@param points layerlab.Curve
---@param first integer
---@param last integer
---@return layerlab.Layer
local function describe(points, first, last)
  local from, to = points[first][1], points[last][1]
  local width, rise = to - from, points[last][2] - points[first][2]
  if first == 1 then
    return { side = "first", centre = from, rise = rise, from = from, to = from + 3 * width }
  elseif last == #points then
    return { side = "last", centre = to, rise = rise, from = to - 3 * width, to = to }
  end
  local half, index = (points[first][2] + points[last][2]) / 2, first
  while (points[index + 1][2] < half) == (points[first][2] < half) do
    index = index + 1
  end
  local a, b = points[index], points[index + 1]
  local centre = a[1] + (b[1] - a[1]) * ((half - a[2]) / (b[2] - a[2]))
  return { centre = centre, rise = rise, from = centre - width, to = centre + width }
end

-- Whether the curve ends, or goes half of the way back, within the core's width beyond one of its edges.
---@param points layerlab.Curve
---@param edge integer
---@param other integer the other edge
---@return boolean
local function turns_back(points, edge, other)
  local step, here, there = edge > other and 1 or -1, points[edge], points[other]
  for index = edge + step, step > 0 and #points or 1, step do
    if math.abs(points[index][1] - here[1]) > math.abs(there[1] - here[1]) then
      return false
    elseif (points[index][2] - here[2]) / (there[2] - here[2]) > 0.5 then
      return true
    end
  end
  return true
end

---@param points layerlab.Curve
---@param height number? of the plot that shows it
---@return layerlab.Layer[] layers from left to right
return function(points, height)
  local low, high = curve.range { points }
  local length, slopes, order = points[#points][1] - points[1][1], {}, {}
  height = height or high - low
  for cell = 1, #points - 1 do
    slopes[cell], order[cell] = (points[cell + 1][2] - points[cell][2]) / (points[cell + 1][1] - points[cell][1]), cell
  end
  table.sort(order, function(a, b)
    local first, second = math.abs(slopes[a]), math.abs(slopes[b])
    return first > second or first == second and a < b
  end)
  local layers, taken = {}, {}
  for _, peak in ipairs(order) do
    local function share(cell) return (slopes[cell] or 0) / slopes[peak] end
    if not taken[peak] and slopes[peak] ~= 0 and share(peak - 1) <= 1 and share(peak + 1) <= 1 then
      local first, last = peak, peak + 1
      while share(first - 1) >= CORE and not taken[first - 1] do
        first = first - 1
      end
      while share(last) >= CORE and not taken[last] do
        last = last + 1
      end
      local width = (points[last][1] - points[first][1]) / length
      local rise = math.abs(points[last][2] - points[first][2]) / height
      local is_tail = taken[first - 1] and share(first - 1) > 1 or taken[last] and share(last) > 1
      local is_sharp = width < WIDEST and rise > math.max(LOWEST, STEEPNESS * width)
      -- The flank of a wave turns back on both sides.
      if is_sharp and not is_tail and not (turns_back(points, first, last) and turns_back(points, last, first)) then
        table.insert(layers, describe(points, first, last))
      end
      for cell = first, last - 1 do
        taken[cell] = true
      end
    end
  end
  table.sort(layers, function(a, b) return a.centre < b.centre end)
  return layers
end
