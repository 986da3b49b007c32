-- A family of curves, with a panel below for each of its layers.
local curve = require "layerlab.output.plot.curve"
local Figure = require "layerlab.output.plot.figure"
local find_layers = require "layerlab.output.plot.layers"
local heading = require "layerlab.output.plot.heading"
local numbers = require "layerlab.input.numbers"
local panel = require "layerlab.output.plot.panel"
local pens_of = require "layerlab.output.plot.pens"

---@class layerlab.Zoom
---@field layer layerlab.Layer as it is on the trace `shown`
---@field shown integer
---@field centres table<integer, number> where it is on each trace that has it
---@field from number with `to`, the offsets from the centre that the panel spans
---@field to number

local MAIN_HEIGHT, ZOOM_HEIGHT, MOST_ZOOMS, ZOOM_SAMPLES, MARGIN = 290, 240, 9, 64, 0.05

-- By default a figure of a given size has zooms only if it is at least this wide and this high.
local ROOM_FOR_ZOOMS = 500

-- A longer label of u is higher than a zoom. The main panel has it.
local LONGEST_LABEL = 20

local NAMES = {
  s = { first = "left boundary layer", last = "right boundary layer", rising = "front", falling = "front" },
  t = { first = "start", last = "end", rising = "arrival", falling = "falling edge" },
}

---@param layer layerlab.Layer
---@param shown integer
---@return layerlab.Zoom
local function zoom_on(layer, shown)
  return { layer = layer, shown = shown, centres = {}, from = layer.from - layer.centre, to = layer.to - layer.centre }
end

-- The ends take their widths from the last trace with a layer there. The fronts are those of the last trace with
-- the most of them, and other traces with as many are laid over these. More fronts than there can be zooms make a
-- signal, whose first few say nothing, so they are left out unless zooms were asked for.
---@param family layerlab.Family
---@param asked integer? the most zooms
---@return layerlab.Zoom[]
local function plan(family, asked)
  local ends, fronts, best = {}, {}, 1
  for index, trace in ipairs(family.traces) do
    fronts[index] = {}
    for _, layer in ipairs((trace.initial or trace.bounds) and {} or find_layers(trace.points, family.height)) do
      local is_real = math.abs(layer.rise) > trace.noise(layer.centre)
      if is_real and layer.side then
        ends[layer.side] = zoom_on(layer, index)
      elseif is_real then
        table.insert(fronts[index], layer)
      end
    end
    best = #fronts[index] >= #fronts[best] and index or best
  end
  local zooms, most = { ends.first }, asked or MOST_ZOOMS
  local count = (asked or #fronts[best] <= most) and #fronts[best] or 0
  for rank = 1, math.min(count, most - #zooms - (ends.last and 1 or 0)) do
    local zoom = zoom_on(fronts[best][rank], best)
    for index, list in ipairs(fronts) do
      local alike = #list == #fronts[best] and (list[rank].rise > 0) == (zoom.layer.rise > 0)
      zoom.centres[index] = alike and list[rank].centre or nil
    end
    table.insert(zooms, zoom)
  end
  zooms[#zooms + 1] = ends.last
  for _, zoom in pairs(ends) do
    for index, trace in ipairs(family.traces) do
      local reaches = trace.points[zoom.layer.side == "first" and 1 or #trace.points][1] == zoom.layer.centre
      zoom.centres[index] = not trace.initial and reaches and zoom.layer.centre or nil
    end
  end
  return table.move(zooms, 1, math.min(most, #zooms), 1, {})
end

-- A panel's title, and its abscissa: the distance from the layer.
---@param family layerlab.Family
---@param zoom layerlab.Zoom
---@return string title
---@return string offset
local function captions(family, zoom)
  local x, layer = family.variable, zoom.layer
  local name, place = NAMES[x][layer.side or layer.rise > 0 and "rising" or "falling"],
    heading.number(math.abs(layer.centre), 10)
  if layer.side then
    return name, layer.centre == 0 and x or ("%s %s %s"):format(x, layer.centre < 0 and "+" or "−", place)
  end
  local held = x == "s" and family.traces[zoom.shown].value
  local when = held and ("(%s)"):format(heading.number(held, 4)) or ""
  local digits = 5 + math.floor(math.log(1 + math.abs(layer.centre) / (family.to - family.from), 10))
  return ("%s, %s_c%s = %s"):format(name, x, when, heading.number(layer.centre, digits)),
    ("%s − %s_c%s"):format(x, x, held and "(t)" or "")
end

---@param figure layerlab.Figure
---@param family layerlab.Family
---@param zoom layerlab.Zoom
---@param pens layerlab.Pens
local function draw_zoom(figure, family, zoom, pens)
  local power = math.floor(math.log(math.max(-zoom.from, zoom.to) / 2, 10))
  local unit, curves, first, last = (power < -1 or power > 2) and 10.0 ^ power or 1, {}, 0, 0
  for index, trace in ipairs(family.traces) do
    local centre = zoom.centres[index]
    if centre then
      local from, to = math.max(trace.points[1][1], centre + zoom.from),
        math.min(trace.points[#trace.points][1], centre + zoom.to)
      first, last = math.min(first, from - centre), math.max(last, to - centre)
      for _, own in ipairs { trace, trace.rough } do
        local points, draw = {}, own == trace and panel.line or panel.rough_line
        for rank, point in ipairs(curve.sample(own.at, numbers.even(from, to, ZOOM_SAMPLES))) do
          points[rank] = { (point[1] - centre) / unit, point[2] }
        end
        table.insert(curves, points)
        draw(figure, points, pens[index])
      end
    end
  end
  local title, offset = captions(family, zoom)
  if unit ~= 1 then
    offset = ("%s / %s"):format(offset:find(" ") and "(" .. offset .. ")" or offset, heading.power(10, power))
  end
  local low, high = curve.range(curves, MARGIN)
  figure:add("set title ? offset 0, -0.6", title)
  figure:axis("x", offset, first / unit, last / unit, 5)
  figure:add("set xlabel enhanced")
  figure:axis("y", utf8.len(family.labels.u) <= LONGEST_LABEL and family.labels.u or "", low, high, 5)
  figure:draw("plot")
end

-- Layers are found and shown on linear axes with the whole of each curve, so other axes leave the zooms out.
---@param family layerlab.Family
---@param options layerlab.PlotOptions
---@param page layerlab.Page
---@return layerlab.Figure
return function(family, options, page)
  local plain = options.data or page.height and math.min(page.width, page.height) < ROOM_FOR_ZOOMS
  local zooms = (options.log or options.xrange) and {} or plan(family, options.zooms or plain and 0 or nil)
  local rows = (#zooms + 2) // 3
  local height = MAIN_HEIGHT + (rows == 0 and 80 or rows * ZOOM_HEIGHT)
  local figure, row_height = Figure.new(height, page), ZOOM_HEIGHT / height
  local pens = pens_of(family)
  figure:panel(0, rows * row_height, 1, 1 - rows * row_height)
  panel.fill(figure, family, pens)
  figure:scale("x", family.labels[family.variable], family.x)
  figure:draw("plot")
  figure:add("unset key; unset colorbox; unset rmargin")
  for index, zoom in ipairs(zooms) do
    local columns = (#zooms + rows - 1) // rows
    figure:panel((index - 1) % columns / columns, (rows - 1 - (index - 1) // columns) * row_height, 1 / columns,
      row_height)
    draw_zoom(figure, family, zoom, pens)
  end
  return figure
end
