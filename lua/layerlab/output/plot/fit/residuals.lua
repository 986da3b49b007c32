-- A fit: the measurements over the fitted curves and their bands, and the residuals below them.
local frame = require "layerlab.output.plot.fit.frame"
local panel = require "layerlab.output.plot.panel"
local Uncertainty = require "layerlab.fit.uncertainty"
local warnings = require "layerlab.base.warnings"

local CURVES_HEIGHT, RESIDUALS_HEIGHT = 260, 105

-- The axis grows by up to this share of the curves' height at either end, to show their bands.
local MOST_GROWTH = 0.25

---@param point layerlab.FittedPoint
---@return number
local function residual(point)
  return point.residual * math.sqrt(point.weight or 1)
end

-- The 95% interval of the fitted value along a curve, as far as the axis shows it.
---@param fit layerlab.Fit
---@param subject layerlab.Subject
---@param family layerlab.Family
---@param trace layerlab.Trace
---@return number[][]? rows nil if the measurements do not determine the whole curve
local function band_of(fit, subject, family, trace)
  local rows, around, reader = {}, frame.beside(fit, subject, family, trace)
  local floor = family.y.log and family.y.from or -math.huge
  for index, x in ipairs(frame.samples(trace)) do
    local value, half = Uncertainty.of[fit]:interval(around, reader(x))
    if half == math.huge then
      return warnings.print("a curve has no band, as it depends on what the measurements do not determine")
    end
    rows[index] = { x, math.max(floor, value - half), math.max(floor, value + half) }
  end
  return rows
end

---@param fit layerlab.Fit
---@param subject layerlab.Subject
---@param family layerlab.Family
---@param options layerlab.PlotOptions
local function add_bands(fit, subject, family, options)
  local y, growth = family.y, (options.yrange or family.y.log) and 0 or MOST_GROWTH * family.height
  local least, most = y.from - growth, y.to + growth
  for _, trace in ipairs(family.traces) do
    trace.band = band_of(fit, subject, family, trace)
    for _, row in ipairs(trace.band or {}) do
      y.from, y.to = math.max(least, math.min(y.from, row[2])), math.min(most, math.max(y.to, row[3]))
    end
  end
end

---@param figure layerlab.Figure
---@param family layerlab.Family
---@param pens layerlab.Pens
---@param weighted boolean
local function add_residuals(figure, family, pens, weighted)
  local largest = 0
  panel.zero(figure, family)
  for index, trace in ipairs(family.traces) do
    for _, point in ipairs(trace.data or {}) do
      largest = math.max(largest, math.abs(residual(point)))
    end
    if trace.data then
      panel.points(figure, family, index, pens[index], residual)
    end
  end
  largest = largest > 0 and 1.2 * largest or 1
  figure:scale("y", weighted and "residual / σ" or "residual", { from = -largest, to = largest, most = 5 })
end

---@param fit layerlab.Fit
---@param subjects layerlab.Subject[] one for each quantity that was measured
---@param options layerlab.PlotOptions
---@param page layerlab.Page
---@return layerlab.Figure
return function(fit, subjects, options, page)
  local storeys = {}
  for _, subject in ipairs(subjects) do
    local family = frame.family(subject, options)
    add_bands(fit, subject, family, options)
    table.insert(storeys, { height = CURVES_HEIGHT, family = family, keyed = true, fill = panel.fill,
      last = not subject.data[1] })
    storeys[#storeys + 1] = subject.data[1] and { height = RESIDUALS_HEIGHT, family = family, last = true,
      fill = function(figure, _, pens) add_residuals(figure, family, pens, subject.data[1].weight ~= nil) end }
  end
  return frame.stack(storeys, page)
end
