-- u in colour over (s, t), beside the mesh. Both show the path of the front.
local curve = require "layerlab.output.plot.curve"
local fail = require "layerlab.base.fail"
local Figure = require "layerlab.output.plot.figure"
local find_layers = require "layerlab.output.plot.layers"
local numbers = require "layerlab.input.numbers"
local traces = require "layerlab.output.plot.traces"
local view = require "layerlab.output.plot.view"

local HEIGHT, PIXELS, MOST_LINES, MOST_DOTS, PATH_STRIDE = 400, 300, 32, 96, 6

-- More fronts than this at one time would hide the map, so then none is marked.
local MOST_FRONTS = 24

-- Adds the fronts at one time: d(t) where the scheme has it, else those that the profile shows.
---@param path number[][]
---@param solution layerlab.Solution
---@param level layerlab.Level
---@return number[][]? path nil if there are too many
local function extend_path(path, solution, level)
  local layers = level.d and { { centre = level.d } } or find_layers(traces.section(solution, level))
  for _, layer in ipairs(layers) do
    path[#path + 1] = not layer.side and { layer.centre, level.t } or nil
  end
  return #layers <= MOST_FRONTS and path or nil
end

-- The first-order schemes have the same nodes on every level, which make lines. The adaptive scheme's are dots.
---@param figure layerlab.Figure
---@param solution layerlab.Solution
---@return string title
local function add_mesh(figure, solution)
  local times, time_stride = curve.thin(solution:times(), MOST_LINES)
  local joined, rows, levels, node_stride = solution.settings.N ~= nil, {}, {}, 1
  for index, t in ipairs(times) do
    local s, stride = curve.thin(solution:level(t).s, joined and MOST_LINES or MOST_DOTS)
    table.move({ { s[1], t }, { s[#s], t }, {} }, 1, 3, #rows + 1, rows)
    levels[index], node_stride = s, math.max(node_stride, stride)
  end
  figure:item(rows, "with lines lw 0.5 lc rgb '#b8b8b8' notitle")
  rows = {}
  for node = 1, MOST_DOTS + 1 do
    for index, s in ipairs(levels) do
      rows[#rows + 1] = s[node] and { s[node], times[index] }
    end
    rows[#rows + 1] = joined and levels[1][node] and {} or nil
  end
  figure:item(rows, (joined and "with lines lw 0.5" or "with points pt 7 ps 0.15") .. " lc rgb '#404040' notitle")
  return node_stride * time_stride == 1 and "mesh"
    or ("mesh (1/%d of the nodes, 1/%d of the levels)"):format(node_stride, time_stride):gsub("1/1 of", "all")
end

-- The part of an axis in which there is a solution.
---@param name "x"|"y"
---@param options layerlab.PlotOptions
---@param from number
---@param to number
---@return number, number
local function within(name, options, from, to)
  local axis = view.axis(name, options, from, to)
  if axis.from >= to or axis.to <= from then
    fail("the %s axis runs from %.6g to %.6g, but the solution from %.6g to %.6g", name, axis.from, axis.to, from, to)
  end
  return math.max(from, axis.from), math.min(to, axis.to)
end

---@param subject layerlab.Subject
---@param options layerlab.PlotOptions
---@param page layerlab.Page
---@return layerlab.Figure
return function(subject, options, page)
  local solution, labels = subject.groups[1].solution, subject.labels
  local from, to = within("x", options, table.unpack(solution.domain))
  local start, T = within("y", options, 0, traces.duration(solution))
  local s, pixels, curves, path, tracked = numbers.even(from, to, PIXELS), {}, {}, {}, false
  -- Fronts that start more often than the dots are drawn would leave no paths, only a scatter.
  local scattered = traces.changes(solution) * (T - start) / traces.duration(solution) > PIXELS / PATH_STRIDE
  for row, t in ipairs(numbers.even(start, T, PIXELS)) do
    local level = solution:level(t)
    pixels[row], tracked = level:at(s), level.d ~= nil
    curves[row] = curve.zip(s, pixels[row])
    if path and (tracked or not scattered) and (row - 1) % PATH_STRIDE == 0 then
      path = extend_path(path, solution, level)
    end
  end
  local figure = Figure.new(HEIGHT, page)
  local function finish(title, left, right)
    if path and path[1] then
      figure:item(path, (tracked and "with lines lw 1.5" or "with points pt 7 ps 0.3") .. " lc rgb '#e0301e' title ?",
        tracked and "front d(t)" or "front")
    end
    figure:add("set title ? noenhanced offset 0, -0.6; set lmargin at screen ?; set rmargin at screen ?",
      title, left, right)
    figure:draw("plot")
  end
  figure:panel(0, 0, 1, 1)
  figure:add("unset grid; set bmargin at screen 0.3 * body; set tmargin at screen 0.92 * body")
  figure:axis("x", labels.s, from, to, 5)
  figure:axis("y", labels.t, start, T)
  local low, high = curve.range(curves)
  figure:axis("cb", "", low, high, 5)
  figure:add("set colorbox horizontal user origin 0.11, 0.1 * body size 0.4, 0.03 * body")
  figure:item(pixels, "matrix using (? + ? * $1):(? + ? * $2):3 with image notitle", from, (to - from) / PIXELS,
    start, (T - start) / PIXELS)
  finish(labels.u, 0.11, 0.51)
  figure:add("unset ylabel; set format y ''; set key at screen 0.77, 0.13 * body center top Left reverse samplen 2")
  finish(add_mesh(figure, solution), 0.57, 0.97)
  return figure
end
