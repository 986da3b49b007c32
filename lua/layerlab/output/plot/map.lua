-- u in colour over (s, t), beside the mesh. The path of the front is marked.
local curve = require "layerlab.output.plot.curve"
local fail = require "layerlab.base.fail"
local Figure = require "layerlab.output.plot.figure"
local find_layers = require "layerlab.output.plot.layers"
local numbers = require "layerlab.input.numbers"
local raster = require "layerlab.output.plot.raster"
local solutions = require "layerlab.solve.solution"
local traces = require "layerlab.output.plot.traces"
local view = require "layerlab.output.plot.view"
local warnings = require "layerlab.base.warnings"

local HEIGHT, PIXELS, MOST_LINES, MOST_DOTS, PATH_STEPS = 400, 300, 32, 96, 50

-- More fronts than this at one time would hide the map, so then none is marked.
local MOST_FRONTS = 24

-- The width of each panel, and their lower and upper edges, as fractions of the figure.
local WIDTH, BOTTOM, TOP = 0.4, 0.3, 0.92

-- The path of the fronts: d(t) where the scheme has it, else those that the profiles show.
---@param solution layerlab.Solution
---@param start number
---@param T number
---@param height number of u
---@return number[][] path empty if there are too many
---@return boolean tracked it is d(t)
local function path_of(solution, start, T, height)
  local path, tracked = {}, solution:level(T).d ~= nil
  -- Fronts that start more often than the dots are drawn would leave no paths, only a scatter.
  local scattered = not tracked and traces.changes(solution) * (T - start) / traces.duration(solution) > PATH_STEPS
  for _, t in ipairs(scattered and {} or numbers.even(start, T, PATH_STEPS)) do
    local level = solution:level(t)
    local layers = tracked and { { centre = level.d } } or find_layers(traces.section(solution, level), height)
    if #layers > MOST_FRONTS then
      return {}, false
    end
    for _, layer in ipairs(layers) do
      path[#path + 1] = not layer.side and { layer.centre, t } or nil
    end
  end
  return path, tracked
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
  local figure, size, curves = Figure.new(HEIGHT, page), traces.size(solution), {}
  -- A picture with fewer dots than the map has pixels would drop some of them, and a thin peak with them.
  local s = numbers.even(from, to, math.min(PIXELS, math.floor(WIDTH * figure.width * page.dpi / 100) - 2))
  local times = numbers.even(start, T, math.min(PIXELS,
    math.floor((TOP - BOTTOM) * figure.height * page.dpi / 100) - 2))
  local pixels, thinned = raster(solution, s, times)
  if thinned then
    warnings.print("the run has too many steps for the map to look at each, so it may leave out brief peaks; "
      .. "a breakthrough curve shows them")
  end
  for row, t in ipairs(times) do
    local noise = traces.noise(solution, size, t)
    curves[row] = { points = curve.zip(s, pixels[row]), noise = function() return noise end }
  end
  local low, high = view.range(curves, size)
  local plain = solutions.plain(solution)
  local path, tracked = path_of(plain, start, T, plain == solution and high - low or traces.size(plain))
  local function finish(title, left, marked)
    if marked and path[1] then
      figure:item(path, (tracked and "with lines lw 1.5" or "with points pt 7 ps 0.3") .. " lc rgb '#e0301e' title ?",
        tracked and "front d(t)" or "front")
    end
    figure:add("set title ? noenhanced offset 0, -0.6; set lmargin at screen ?; set rmargin at screen ?",
      title, left, left + WIDTH)
    figure:draw("plot")
  end
  figure:panel(0, 0, 1, 1)
  figure:add("unset grid; set bmargin at screen ? * body; set tmargin at screen ? * body", BOTTOM, TOP)
  figure:axis("x", labels.s, from, to, 5)
  figure:axis("y", labels.t, start, T)
  figure:axis("cb", "", low, high, 5)
  figure:add("set colorbox horizontal user origin 0.11, 0.1 * body size 0.4, 0.03 * body")
  figure:item(pixels, "matrix using (? + ? * $1):(? + ? * $2):3 with image notitle", from, (to - from) / (#s - 1),
    start, (T - start) / (#times - 1))
  -- Dots would hide a thin peak that they mark.
  finish(labels.u, 0.11, tracked)
  figure:add("unset ylabel; set format y ''; set key at screen 0.77, 0.13 * body center top Left reverse samplen 2")
  finish(add_mesh(figure, solution), 0.57, true)
  return figure
end
