-- The main panel of a family: its curves, their measurements, and the key.

local panel = {}

-- The key goes above the curves in a figure that is narrower than this.
local NARROW = 500

-- Many measurements on one curve are drawn smaller.
local CROWDED = 150

-- A rough curve has the colour of its accurate one, and short dashes. To keep the two apart, that one is solid.
local ROUGH_DASH, ROUGH_WIDTH = 4, 1.5

local BAND = "fill transparent solid 0.22 noborder"

---@param figure layerlab.Figure
---@param points layerlab.Curve? nil for a line in the key alone
---@param pen layerlab.Pen
---@param title string?
function panel.line(figure, points, pen, title)
  figure:item(points, pen.shade and "with lines lw ? dt ? lc palette frac ? title ? noenhanced"
    or "with lines lw ? dt ? lc rgb ? title ? noenhanced", pen.width, pen.dash, pen.shade or pen.colour or "gray40",
    title or "")
end

---@param figure layerlab.Figure
---@param points layerlab.Curve
---@param pen layerlab.Pen of the accurate curve
function panel.rough_line(figure, points, pen)
  panel.line(figure, points, { shade = pen.shade, dash = ROUGH_DASH, width = ROUGH_WIDTH })
end

---@param figure layerlab.Figure
---@param family layerlab.Family
function panel.zero(figure, family)
  panel.line(figure, { { family.x.from, 0 }, { family.x.to, 0 } }, { dash = 1, width = 0.8 })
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

-- The bands lie below all the curves.
---@param figure layerlab.Figure
---@param family layerlab.Family
---@param pens layerlab.Pens
---@return boolean any
local function add_bands(figure, family, pens)
  local any = false
  for index, trace in ipairs(family.traces) do
    if trace.band then
      figure:item(trace.band, "using 1:2:3 with filledcurves fillcolor palette frac ? " .. BAND .. " notitle",
        pens[index].shade or 0)
      any = true
    end
  end
  return any
end

---@param figure layerlab.Figure
---@param pens layerlab.Pens
---@return boolean
local function is_key_above(figure, pens)
  return pens.bar ~= nil or figure.width < NARROW
end

-- Adds all but the x axis, and leaves the drawing to the caller.
---@param figure layerlab.Figure
---@param family layerlab.Family
---@param pens layerlab.Pens
function panel.fill(figure, family, pens)
  local apart, titled, banded = family.compared or #family.traces == 1, {}, add_bands(figure, family, pens)
  figure:colours(pens.bar)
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
    titled[#titled + 1] = trace.data and index or nil
  end
  for _, pen in ipairs(pens.key) do
    panel.line(figure, nil, pen, pen.title)
  end
  if family.rough_name then
    panel.line(figure, nil, { colour = "black", dash = 1, width = ROUGH_WIDTH }, "accurate")
    panel.line(figure, nil, { colour = "black", dash = ROUGH_DASH, width = ROUGH_WIDTH }, family.rough_name)
  end
  if family.marked then
    figure:item(nil, "with points pt 7 ps 0.5 lc rgb 'gray40' title ?", family.marked)
  end
  if banded then
    figure:item(nil, "with boxes fillcolor rgb '#30206e' " .. BAND .. " title '95% band'")
  end
  for _, index in ipairs(titled) do
    panel.points(figure, family, index, pens[index], measured,
      not family.untitled and family.traces[index].data_name or nil)
  end
  figure:add(is_key_above(figure, pens) and "set key tmargin center horizontal" or "set key outside right top vertical")
  figure:add("set key Left reverse samplen 3 spacing 1.2 title ? noenhanced", family.note or "")
  figure:scale("y", family.labels.u, family.y)
end

-- The room that the key takes to the right of the curves, or above them, in hundredths of an inch.
---@param figure layerlab.Figure
---@param family layerlab.Family
---@param pens layerlab.Pens
---@return number right
---@return number above
function panel.key_room(figure, family, pens)
  local count, longest = family.traces[2] and 1 or 2, math.max(8, utf8.len(family.note or "") - 6,
    #(family.marked or ""))
  for _, pen in ipairs(pens.bar and pens.key or pens) do
    count, longest = count + 1, math.max(longest, utf8.len(pen.title))
  end
  local width = 55 + 7 * longest
  if not is_key_above(figure, pens) then
    return math.min(width, figure.width / 2), 0
  end
  local right = pens.bar and figure:bar_room(pens.bar) or 0
  return right, 18 * (math.ceil(count / math.max(1, (figure.width - 80 - right) // width)) + (family.note and 1 or 0))
end

return panel
