-- A fit: the measurements over the fitted curves, and the residuals below them.
local Figure = require "layerlab.output.plot.figure"
local family_of = require "layerlab.output.plot.family"
local panel = require "layerlab.output.plot.panel"

local HEIGHT = 440

-- The margins in hundredths of an inch, and the residuals' share of the height between them.
-- The left one holds a tick as long as -1.5e-05, and the label beyond it.
local LEFT, RIGHT, BOTTOM, TOP, BETWEEN, SHARE = 94, 16, 52, 10, 14, 0.28

-- The axis reaches this far beyond the measurements, as a fraction of their span.
local BEYOND = 0.08

---@param point layerlab.FittedPoint
---@return number
local function residual(point)
  return point.residual * math.sqrt(point.weight or 1)
end

-- Where the measurements cover a small part of the run, the plot shows that part.
---@param subject layerlab.Subject
---@param options layerlab.PlotOptions
---@return layerlab.Family
local function framed(subject, options)
  local family, from, to = family_of(subject, options, 1), math.huge, -math.huge
  for _, point in ipairs(subject.data) do
    from, to = math.min(from, point[family.variable]), math.max(to, point[family.variable])
  end
  if options.xrange or options.log or from == to or to - from > (family.to - family.from) / 2 then
    return family
  end
  local room = BEYOND * (to - from)
  return family_of(subject, setmetatable({ xrange = { math.max(family.x.from, from - room),
    math.min(family.x.to, to + room) } }, { __index = options }), 1)
end

---@param subject layerlab.Subject
---@param options layerlab.PlotOptions
---@param page layerlab.Page
---@return layerlab.Figure
return function(subject, options, page)
  local family, figure, largest = framed(subject, options), Figure.new(HEIGHT, page), 0
  local pens = panel.pens(figure, family)
  local right, above = panel.key_room(figure, pens)
  local split = BOTTOM + SHARE * (figure.height - BOTTOM - TOP - above)
  local function margins(bottom, top)
    figure:add("set bmargin at screen ? * body; set tmargin at screen ? * body",
      bottom / figure.height, top / figure.height)
  end
  figure:panel(0, 0, 1, 1)
  figure:add("set lmargin at screen ?; set rmargin at screen ?", LEFT / figure.width,
    1 - (RIGHT + right) / figure.width)
  margins(split + BETWEEN, figure.height - TOP - above)
  panel.fill(figure, family, pens)
  figure:scale("x", "", family.x, true)
  figure:draw("plot")
  figure:item({ { family.x.from, 0 }, { family.x.to, 0 } }, "with lines lw 0.8 lc rgb '#555555'")
  for index, trace in ipairs(family.traces) do
    for _, point in ipairs(trace.data or {}) do
      largest = math.max(largest, math.abs(residual(point)))
    end
    if trace.data then
      panel.points(figure, family, index, pens[index], residual)
    end
  end
  largest = largest > 0 and 1.2 * largest or 1
  figure:add("unset key; unset colorbox")
  margins(BOTTOM, split)
  figure:scale("x", family.labels[family.variable], family.x)
  figure:axis("y", subject.data[1].weight and "residual / σ" or "residual", -largest, largest, 5)
  figure:draw("plot")
  return figure
end
