-- The main panel of a family: its curves, their measurements, and the key.
local numbers = require "layerlab.input.numbers"

local panel = {}

-- Up to this many curves of several groups each have a line in the key.
local MOST_IN_KEY = 12

-- The key goes above the curves in a figure that is narrower than this.
local NARROW = 500

-- gnuplot's circle, square, triangles and diamond, open and then filled.
local SYMBOLS = { 6, 4, 8, 10, 12, 7, 5, 9, 11, 13 }

-- Many measurements on one curve are drawn smaller.
local CROWDED = 150

-- A curve is thin where its measurements lie on it. The initial profile is wide, as the others share much of it.
local MEASURED_WIDTH, INITIAL_WIDTH = 1.4, 5

-- A rough curve has the colour of its accurate one, and short dashes. To keep the two apart, that one is solid.
local ROUGH_DASH, ROUGH_WIDTH = 4, 1.5

---@class layerlab.Pen
---@field shade number for `lc palette frac`
---@field dash integer
---@field width number
---@field symbol integer
---@field title string

-- Few curves differ by colour and by dash. Of many, the colour shows the variable that is held, and the dash the group.
---@param figure layerlab.Figure
---@param family layerlab.Family
---@return layerlab.Pen[]
function panel.pens(figure, family)
  local count, values, pens, named = #family.traces, {}, {}, {}
  local by_rank = family.groups > 1 and (count <= MOST_IN_KEY or count == family.groups)
  for index, trace in ipairs(family.traces) do
    values[index] = by_rank and index or trace.value or 0
  end
  local shades, keyed = figure:shades(family.labels[family.held], values, by_rank and count or nil)
  for index, trace in ipairs(family.traces) do
    local dash, width = figure.stroke(keyed and index or trace.group, keyed and count or family.groups)
    local title = keyed and (index - 1) % math.ceil(count / MOST_IN_KEY) == 0 and trace.name
      or not keyed and not named[trace.group] and trace.group_name or ""
    named[trace.group] = true
    width = trace.data and not family.compared and MEASURED_WIDTH
      or trace.initial and family.groups == 1 and count > 1 and INITIAL_WIDTH or width
    pens[index] = { shade = shades[index], dash = family.rough_name and keyed and 1 or dash, width = width,
      title = title,
      symbol = SYMBOLS[((keyed and index or trace.group) - 1) % #SYMBOLS + 1] }
  end
  return pens
end

---@param figure layerlab.Figure
---@param points layerlab.Curve
---@param pen layerlab.Pen
---@param title string?
function panel.line(figure, points, pen, title)
  figure:item(points, "with lines lw ? dt ? lc palette frac ? title ? noenhanced", pen.width, pen.dash, pen.shade,
    title or "")
end

---@param figure layerlab.Figure
---@param points layerlab.Curve
---@param pen layerlab.Pen of the accurate curve
function panel.rough_line(figure, points, pen)
  panel.line(figure, points, { shade = pen.shade, dash = ROUGH_DASH, width = ROUGH_WIDTH })
end

-- Draws a curve's measurements, or their residuals. Those of a comparison belong to no one curve, and are black.
---@param figure layerlab.Figure
---@param family layerlab.Family
---@param index integer
---@param pen layerlab.Pen
---@param value_of fun(point: table): number
---@param title string?
function panel.points(figure, family, index, pen, value_of, title)
  local rows = {}
  for rank, point in ipairs(family.traces[index].data) do
    rows[rank] = { point[family.variable], value_of(point) }
  end
  local size = #rows > CROWDED and 0.35 or figure.width < NARROW and 0.5 or 0.7
  if family.compared or #family.traces == 1 then
    figure:item(rows, "with points pt ? ps ? lc rgb 'black' title ? noenhanced", pen.symbol, size, title or "")
  else
    figure:item(rows, "with points pt ? ps ? lc palette frac ? notitle", pen.symbol, size, pen.shade)
  end
end

local function measured(point) return point.measured end

-- Adds all but the x axis, and leaves the drawing to the caller.
---@param figure layerlab.Figure
---@param family layerlab.Family
---@param pens layerlab.Pen[]
function panel.fill(figure, family, pens)
  local apart, titled = family.compared or #family.traces == 1, {}
  for index, trace in ipairs(family.traces) do
    local pen = pens[index]
    local joint = trace.data and not apart
    panel.line(figure, trace.points, pen, not joint and pen.title or nil)
    if joint and pen.title ~= "" then
      figure:item(nil, "with linespoints lw ? dt ? pt ? ps 0.7 lc palette frac ? title ? noenhanced", pen.width,
        pen.dash, pen.symbol, pen.shade, pen.title)
    end
    if trace.rough then
      panel.rough_line(figure, trace.rough.points, pen)
    end
    -- The marks are the values that the run reports.
    if trace.marks and not trace.data then
      figure:item((trace.rough or trace).marks, "with points pt 7 ps 0.5 lc palette frac ? notitle", pen.shade)
    end
    titled[#titled + 1] = trace.data and index
  end
  if family.rough_name then
    figure:item(nil, "with lines lw ? dt 1 lc rgb '#555555' title 'accurate'", ROUGH_WIDTH)
    figure:item(nil, "with lines lw ? dt ? lc rgb '#555555' title ? noenhanced", ROUGH_WIDTH, ROUGH_DASH,
      family.rough_name)
  end
  for _, index in ipairs(titled) do
    panel.points(figure, family, index, pens[index], measured,
      not family.untitled and family.traces[index].data_name or nil)
  end
  figure:add(figure.width < NARROW and "set key tmargin center horizontal" or "set key outside right top")
  figure:add("set key Left reverse samplen 3 spacing 1.2 title ? noenhanced", family.note or "")
  figure:scale("y", family.labels.u, family.y)
end

-- The room that the key takes to the right of the curves, or above them, in hundredths of an inch.
---@param figure layerlab.Figure
---@param pens layerlab.Pen[]
---@return number right
---@return number above
function panel.key_room(figure, pens)
  local lengths = { 0 }
  for _, pen in ipairs(pens) do
    lengths[#lengths + 1] = pen.title ~= "" and utf8.len(pen.title) or nil
  end
  local longest = numbers.sorted(lengths)
  local width = 55 + 7 * math.max(8, longest[#longest])
  if figure.width >= NARROW then
    return math.min(width, figure.width / 2), 0
  end
  return 0, 18 * math.ceil(#lengths / math.max(1, (figure.width - 80) // width))
end

return panel
