-- Surfaces of u over (s, t), and of the remainder y over (x, t).
local curve = require "layerlab.output.plot.curve"
local fail = require "layerlab.base.fail"
local Figure = require "layerlab.output.plot.figure"
local numbers = require "layerlab.input.numbers"
local solutions = require "layerlab.solve.solution"
local stitch = require "layerlab.output.plot.stitch"
local traces = require "layerlab.output.plot.traces"
local view = require "layerlab.output.plot.view"
local warnings = require "layerlab.base.warnings"

local surface = {}

local HEIGHT, STRIPS, MOST_CELLS = 480, 32, 64

-- Data that change more often than this get as many even steps, and a warning.
local MOST_STRIPS = 128

-- A profile is cut at this many even steps in s, and where it is steep in u. Other points stay only at corners.
local CUTS_IN_S, CUTS_IN_U, CORNER = 32, 16, 0.01

-- Bounds the cuts in u of a profile that oscillates, and so the time and the size of the file.
local MOST_CUTS = 128

-- A longer label is written along its axis.
local LONGEST_UPRIGHT = 3

-- Even steps, and shorter ones around t = 0 and each jump in the boundary data, when u changes fastest.
---@param solution layerlab.Solution
---@return number[]
local function times_of(solution)
  local T, survey, jumps = traces.duration(solution), solutions.species_of(solution)[1].survey, { 0 }
  if traces.changes(solution) > MOST_STRIPS then
    warnings.print(("the surface has %d steps in t, but the data change %d times, so it leaves out most peaks; "
      .. "a breakthrough curve shows them"):format(MOST_STRIPS, traces.changes(solution)))
    return numbers.even(0, T, MOST_STRIPS)
  end
  for _, side in ipairs { survey.left, survey.right } do
    for _, switch in ipairs(side.breaks) do
      jumps[#jumps + 1] = switch.jump and #jumps < STRIPS and switch.at or nil
    end
  end
  local times = numbers.even(0, T, STRIPS)
  for _, jump in ipairs(jumps) do
    for _, steps in ipairs { -1 / 256, 1 / 256, 1 / 16, 1 / 4 } do
      times[#times + 1] = math.max(0, math.min(T, jump + steps * T / STRIPS))
    end
  end
  return numbers.sorted(times)
end

-- The points of a profile that the facets share.
---@param trace layerlab.Trace
---@param family layerlab.Family
---@param low number
---@param high number
---@return layerlab.Curve
local function vertices(trace, family, low, high)
  local s, points = numbers.even(family.from, family.to, CUTS_IN_S), trace.points
  local variation = 0
  for index = 2, #points do
    variation = variation + math.abs(points[index][2] - points[index - 1][2])
  end
  local step_s, step_u = s[2] - s[1], math.max((high - low) / CUTS_IN_U, variation / MOST_CUTS)
  local function is_steep(a, b) return math.abs(b[2] - a[2]) / step_u > (b[1] - a[1]) / step_s end
  for index = 2, #points do
    local a, b = points[index - 1], points[index]
    if is_steep(a, b) then
      for k = math.ceil((math.min(a[2], b[2]) - low) / step_u), math.floor((math.max(a[2], b[2]) - low) / step_u) do
        s[#s + 1] = a[1] + (b[1] - a[1]) * math.max(0, math.min(1, (low + k * step_u - a[2]) / (b[2] - a[2])))
      end
    end
  end
  local corners = curve.simplify(points, CORNER * (high - low))
  for index = 2, #corners - 1 do
    local corner = corners[index]
    s[#s + 1] = (is_steep(corners[index - 1], corner) or is_steep(corner, corners[index + 1])) and corner[1] or nil
  end
  s = curve.thin(numbers.sorted(s), 3 * MOST_CUTS)
  return curve.zip(s, trace.at(s))
end

---@param page layerlab.Page
---@param names string[] of the abscissa, the time and the value
---@param times number[]
---@param curves layerlab.Curve[] one for each time
---@param range number[] of the values
---@param join fun(near: layerlab.Curve, far: layerlab.Curve): layerlab.Curve, layerlab.Curve
---@return layerlab.Figure
local function draw(page, names, times, curves, range, join)
  local figure, rows = Figure.new(HEIGHT, page), {}
  for strip = #times - 1, 1, -1 do
    for side, points in ipairs { join(curves[strip], curves[strip + 1]) } do
      for _, point in ipairs(points) do
        rows[#rows + 1] = { point[1], times[strip + side - 1], point[2] }
      end
      rows[#rows + 1] = {}
    end
    rows[#rows + 1] = {}
  end
  local low, high = table.unpack(range)
  local first, last = curves[#curves][1], curves[#curves][#curves[#curves]]
  -- Seen from the lower end, where a front faces the eye.
  local mean = 0
  for _, points in ipairs(curves) do
    mean = mean + points[#points * 3 // 4 + 1][2] - points[#points // 4 + 1][2]
  end
  figure:panel(0, 0, 1, 1)
  figure:add("set view 60, ?, 1, 1.1; set xyplane 0.1; unset colorbox", mean >= 0 and 305 or 55)
  figure:add("set grid x y z vertical; set xtics offset 0, -0.3; set ytics offset 0, -0.3")
  figure:add("set pm3d depthorder border lw 0.25 lc rgb '#303030'; set cbrange [?:?]", low, high)
  figure:axis("x", names[1], math.min(first[1], last[1]), math.max(first[1], last[1]), 6)
  figure:axis("y", names[2], 0, times[#times], 6)
  figure:axis("z", names[3], low, high)
  for index, axis in ipairs { "x", "y", "z" } do
    if utf8.len(names[index]) > LONGEST_UPRIGHT then
      figure:add(("set %slabel rotate parallel offset 0, %s"):format(axis, axis == "z" and 0 or -0.5))
    end
  end
  figure:item(rows, "with pm3d")
  figure:draw("splot")
  return figure
end

---@param subject layerlab.Subject
---@param page layerlab.Page
---@return layerlab.Figure
function surface.of_u(subject, _, page)
  local solution, labels = subject.groups[1].solution, subject.labels
  local times, curves = times_of(solution), {}
  local family = traces.profiles(solution, times, nil, true)
  local low, high = view.range(family.traces, traces.size(solution))
  for index, trace in ipairs(family.traces) do
    curves[index] = vertices(trace, family, low, high)
  end
  return draw(page, { labels.s, labels.t, labels.u }, times, curves, { low, high }, function(near, far)
    return stitch(near, far, family.to - family.from, high - low)
  end)
end

---@param subject layerlab.Subject
---@param page layerlab.Page
---@return layerlab.Figure
function surface.of_y(subject, _, page)
  local solution = subject.groups[1].solution
  local times, curves = times_of(solution), {}
  for index, t in ipairs(times) do
    local level = solution:level(t)
    if not level.y then
      fail("the adaptive scheme has no remainder y; plot the surface of u, or solve with the tracked or fixed scheme")
    end
    curves[index] = curve.zip(curve.thin(level.x, MOST_CELLS), (curve.thin(level.y, MOST_CELLS)))
  end
  return draw(page, { "x", subject.labels.t, "y" }, times, curves, { curve.range(curves) },
    function(near, far) return near, far end)
end

return surface
