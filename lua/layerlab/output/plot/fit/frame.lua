-- What the plots of a fit share: the curves through its measurements, the solutions beside them, and a stack of panels.
local fail = require "layerlab.base.fail"
local family_of = require "layerlab.output.plot.family"
local Figure = require "layerlab.output.plot.figure"
local numbers = require "layerlab.input.numbers"
local panel = require "layerlab.output.plot.panel"
local pens_of = require "layerlab.output.plot.pens"
local Uncertainty = require "layerlab.fit.uncertainty"

local frame = {}

---@class layerlab.Storey one panel of a stack
---@field height number in hundredths of an inch, before the stack is fitted to the page
---@field family layerlab.Family
---@field fill fun(figure: layerlab.Figure, family: layerlab.Family, pens: layerlab.Pens) adds all but the x axis
---@field keyed boolean? it has a key; else it has the pens of the panel above
---@field last boolean? of those that share an x axis

-- The margins in hundredths of an inch. The left one holds a tick as long as -1.5e-05, and the label beyond it.
local LEFT, RIGHT, BOTTOM, TOP, BETWEEN = 94, 16, 52, 10, 14

-- The axis reaches this far beyond the measurements, as a fraction of their span.
local BEYOND = 0.08

-- A derivative is sampled in this many even steps, and in this many for each straight part of its curve.
local EVEN_STEPS, SUBSTEPS = 100, 3

-- Where the measurements cover a small part of the run, the plot shows that part.
---@param subject layerlab.Subject
---@param options layerlab.PlotOptions
---@return layerlab.Family
function frame.family(subject, options)
  local family, from, to = family_of(subject, options, 1), math.huge, -math.huge
  for _, point in ipairs(subject.data) do
    from, to = math.min(from, point[family.variable]), math.max(to, point[family.variable])
  end
  if options.xrange or options.log or from >= to or to - from > (family.to - family.from) / 2 then
    return family
  end
  local room = BEYOND * (to - from)
  return family_of(subject, setmetatable({ xrange = { math.max(family.x.from, from - room),
    math.min(family.x.to, to + room) } }, { __index = options }), 1)
end

---@param trace layerlab.Trace
---@return number[] x at which to sample what varies with the parameters
function frame.samples(trace)
  local points = trace.points
  local x = numbers.even(points[1][1], points[#points][1], EVEN_STEPS)
  for index = 2, #points do
    table.move(numbers.even(points[index - 1][1], points[index][1], SUBSTEPS), 2, SUBSTEPS, #x + 1, x)
    x[#x + 1] = points[index][1]
  end
  return numbers.sorted(x)
end

-- They are solved once for all the plots of a fit.
---@type table<layerlab.Solution, layerlab.Neighbourhood>
local neighbourhoods = setmetatable({}, { __mode = "k" })

-- The solutions beside that of a trace, and how to read its value from each.
---@param fit layerlab.Fit
---@param subject layerlab.Subject
---@param family layerlab.Family
---@param trace layerlab.Trace
---@return layerlab.Neighbourhood
---@return fun(x: number): fun(solution: layerlab.Solution): number, number, number
function frame.beside(fit, subject, family, trace)
  local group, uncertainty = subject.groups[trace.group], Uncertainty.of[fit]
  local own = fit.solutions[group.number]
  neighbourhoods[own] = neighbourhoods[own] or uncertainty:around(uncertainty.trials.experiments[group.number].params)
  return neighbourhoods[own], function(x)
    local point, noise = { [family.variable] = x, [family.held] = trace.value }, trace.noise(x)
    return function(solution) return group.part(solution):at(point.s, point.t), noise, trace.size end
  end
end

-- Draws panels one below another, with the same left and right edges.
---@param storeys layerlab.Storey[]
---@param page layerlab.Page
---@return layerlab.Figure
function frame.stack(storeys, page)
  local wanted, margins = 0, TOP
  for _, storey in ipairs(storeys) do
    wanted, margins = wanted + storey.height, margins + (storey.last and BOTTOM or BETWEEN)
  end
  local figure, right, pens, above = Figure.new(wanted + margins, page), 0, {}, {}
  for index, storey in ipairs(storeys) do
    local beside = 0
    pens[index], above[index] = storey.keyed and pens_of(storey.family) or pens[index - 1], 0
    if storey.keyed then
      beside, above[index] = panel.key_room(figure, storey.family, pens[index])
    end
    right, margins = math.max(right, beside), margins + above[index]
  end
  if margins >= figure.height then
    fail("the figure is too low for the %d panels of this fit; give a larger size", #storeys)
  end
  figure:panel(0, 0, 1, 1)
  local top = figure.height - TOP
  for index, storey in ipairs(storeys) do
    local family, edge = storey.family, top - above[index]
    local bottom = edge - storey.height * (figure.height - margins) / wanted
    figure:add("set bmargin at screen ? * body; set tmargin at screen ? * body", bottom / figure.height,
      edge / figure.height)
    storey.fill(figure, family, pens[index])
    figure:add("set lmargin at screen ?; set rmargin at screen ?", LEFT / figure.width,
      1 - (RIGHT + right) / figure.width)
    if not storey.keyed then
      figure:add("unset key; unset colorbox; unset label")
    elseif above[index] > 0 then
      figure:add("set key at screen 0.5, ? * body center top horizontal", top / figure.height)
    end
    figure:scale("x", storey.last and family.labels[family.variable] or "", family.x, not storey.last)
    figure:draw("plot")
    top = bottom - (storey.last and BOTTOM or BETWEEN)
  end
  return figure
end

return frame
