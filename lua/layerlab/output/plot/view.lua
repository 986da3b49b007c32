-- The part of a family that a plot shows: its ranges, its logarithmic axes, and curves that are fine enough for them.
local curve = require "layerlab.output.plot.curve"
local fail = require "layerlab.base.fail"
local numbers = require "layerlab.input.numbers"
local warnings = require "layerlab.base.warnings"

---@class layerlab.Axis
---@field from number
---@field to number
---@field log boolean?
---@field most integer? intervals between ticks

local view = {}

local SAMPLES, MARGIN = 256, 0.05

-- A boundary layer would hide behind the frame without some room at the ends.
local ROOM = 0.015

-- The axis of a constant reaches this share of it to either side.
local AROUND = 0.1

-- Unless it is told more, a logarithmic axis goes down to this fraction of its top. Below that, u is mostly the
-- solver's error.
local DEPTH = { x = 1e-3, y = 1e-6 }

-- An axis, with the ends that the user has given in place of its own.
---@param name "x"|"y"
---@param options layerlab.PlotOptions
---@param from number
---@param to number
---@param log boolean?
---@return layerlab.Axis
function view.axis(name, options, from, to, log)
  local given = options[name .. "range"] or {}
  local axis = { from = given[1] or from, to = given[2] or to, log = log }
  if log and math.min(axis.from, axis.to) <= 0 then
    fail("the %s axis is logarithmic, so its range must be above 0", name)
  elseif axis.from >= axis.to then
    fail("the %s axis would run from %.6g to %.6g; give both ends of its range", name, axis.from, axis.to)
  end
  return axis
end

-- The range of some curves. If the solver's error could be all that makes them vary, it is scaled to the solution, so
-- that they look as flat as they are known to be.
---@param curves { points: layerlab.Curve, noise: (fun(x: number): number), bounds: number[]? }[]
---@param size number of the solution
---@param margin number? to add on either side, as a fraction of the range
---@return number low
---@return number high
function view.range(curves, size, margin)
  local all, least, most = {}, -math.huge, math.huge
  for index, each in ipairs(curves) do
    all[index] = each.bounds and curve.zip(each.bounds, each.bounds) or each.points
    -- A constant between `least` and `most` could be the truth.
    for _, point in ipairs(least <= most and each.points or {}) do
      local noise = least <= most and each.noise(point[1]) or 0
      least, most = math.max(least, point[2] - noise), math.min(most, point[2] + noise)
    end
  end
  if least <= most then
    local middle = (least + most) / 2
    table.insert(all, least <= 0 and most >= 0 and { { 0, 0 }, { 0, size } }
      or { { 0, (1 - AROUND) * middle }, { 0, (1 + AROUND) * middle } })
  end
  return curve.range(all, margin)
end

local function unchanged(value) return value end

-- Samples a curve again, so that it is smooth as the axes show it.
---@param trace layerlab.Trace
---@param x layerlab.Axis
---@param floor number? of a logarithmic axis of u
---@return layerlab.Curve
local function resample(trace, x, floor)
  local points, inward, outward = trace.points, x.log and math.log or unchanged, x.log and math.exp or unchanged
  local from, to = math.max(x.from, points[1][1]), math.min(x.to, points[#points][1])
  if from >= to then
    fail("the x axis runs from %.6g to %.6g, but the curves from %.6g to %.6g", x.from, x.to, points[1][1],
      points[#points][1])
  end
  local seeds = numbers.even(inward(from), inward(to), SAMPLES)
  for _, point in ipairs(points) do
    seeds[#seeds + 1] = point[1] > from and point[1] < to and inward(point[1]) or nil
  end
  local function place(at) return math.max(from, math.min(to, outward(at))) end
  points = curve.sample(function(at)
    local value = trace.at(place(at))
    return floor and math.log(math.max(floor, value)) or value
  end, numbers.sorted(seeds))
  for index, point in ipairs(points) do
    points[index] = { place(point[1]), floor and math.exp(point[2]) or point[2] }
  end
  return points
end

---@param family layerlab.Family
---@return layerlab.Curve
local function measured_points(family)
  local points = {}
  for _, trace in ipairs(family.traces) do
    for _, point in ipairs(trace.data or {}) do
      points[#points + 1] = { point[family.variable], point.measured }
    end
  end
  return points
end

---@param family layerlab.Family
---@param options layerlab.PlotOptions
---@param measured layerlab.Curve
---@return layerlab.Axis
local function horizontal(family, options, measured)
  local from, to, least = family.from, family.to, math.huge
  for _, point in ipairs(measured) do
    from, to = math.min(from, point[1]), math.max(to, point[1])
    least = point[1] > 0 and math.min(least, point[1]) or least
  end
  if not (options.log or ""):find("x") then
    local room = options.kind == "terminal" and 0 or ROOM * (to - from)
    return view.axis("x", options, from - room, to + room)
  end
  to = (options.xrange or {})[2] or to
  return view.axis("x", options, from > 0 and from or least < to and least / 1.5 or DEPTH.x * to, to, true)
end

---@param family layerlab.Family
---@param x layerlab.Axis
---@param floor number?
---@return layerlab.Trace[] drawn with the rough ones
local function redraw(family, x, floor)
  local changed = floor or x.log or x.from > family.from or x.to < family.to
  local drawn = {}
  for _, trace in ipairs(family.traces) do
    for _, own in ipairs { trace, trace.rough } do
      own.points = changed and resample(own, x, floor) or own.points
      table.insert(drawn, own)
    end
  end
  return drawn
end

-- Sets the family's axes `x` and `y`, and its `height`.
---@param family layerlab.Family
---@param options layerlab.PlotOptions
---@return layerlab.Family
function view.apply(family, options)
  local measured, within = measured_points(family), {}
  family.x = horizontal(family, options, measured)
  for _, point in ipairs(measured) do
    within[#within + 1] = point[1] >= family.x.from and point[1] <= family.x.to and point or nil
  end
  local all, size = redraw(family, family.x), 0
  for _, trace in ipairs(all) do
    size = math.max(size, trace.size)
  end
  table.insert(all, { points = within, noise = function() return 0 end })
  local low, high = view.range(all, size)
  family.height = high - low
  if not (options.log or ""):find("y") then
    local room = options.kind == "terminal" and 0 or MARGIN * family.height
    family.y = view.axis("y", options, low - room, high + room)
    return family
  end
  local noise, visible = math.huge, (options.yrange or {})[1]
  for _, trace in ipairs(all) do
    for _, point in ipairs(trace.points) do
      local own = trace.noise(point[1])
      noise, visible = own > 0 and math.min(noise, own) or noise, visible or point[2] > own
    end
  end
  if high <= 0 or not visible then
    fail("the y axis is logarithmic, but no value is above 0 by more than the solver's error")
  end
  local least, hidden = math.huge, 0
  for _, point in ipairs(within) do
    least, hidden = point[2] > 0 and math.min(least, point[2]) or least, hidden + (point[2] > 0 and 0 or 1)
  end
  if hidden > 0 then
    warnings.print(("the logarithmic axis does not show measurements of 0 or less: %d of %d")
      :format(hidden, #within))
  end
  low = math.max(low, least < math.huge and least / 3
    or math.max(DEPTH.y * high, noise < high and noise or 0))
  family.y = view.axis("y", options, low * (low / high) ^ (MARGIN / 2), high * (high / low) ^ (MARGIN / 2), true)
  redraw(family, family.x, family.y.from / 2)
  return family
end

return view
