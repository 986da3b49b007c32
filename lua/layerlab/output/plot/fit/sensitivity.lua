-- What each fitted parameter p does to the curves: p du/dp, the change that 1% more of it makes, times 100.
local curve = require "layerlab.output.plot.curve"
local frame = require "layerlab.output.plot.fit.frame"
local heading = require "layerlab.output.plot.heading"
local merged = require "layerlab.base.merged"
local panel = require "layerlab.output.plot.panel"
local Uncertainty = require "layerlab.fit.uncertainty"
local view = require "layerlab.output.plot.view"

-- The heights of a panel for all the parameters, and for one of them.
local JOINT_HEIGHT, OWN_HEIGHT, MARGIN = 300, 140, 0.05

-- A panel shows at least this share of the largest sensitivity, since less may be the solver's error.
local LEAST_SHARE = 1e-3

-- A trace's sensitivity, with a mark at each measurement. A parameter that is 0 does not scale it.
---@param fit layerlab.Fit
---@param subject layerlab.Subject
---@param family layerlab.Family
---@param trace layerlab.Trace
---@param place integer of the parameter
---@return layerlab.Trace
local function derived(fit, subject, family, trace, place)
  local value, around, reader = fit.parameters[fit.varied[place]].value, frame.beside(fit, subject, family, trace)
  local function point_at(x)
    local read = reader(x)
    return { x, (value ~= 0 and value or 1) * Uncertainty.slope(around, place, read, (read(around.centre))) }
  end
  local own = merged(trace, { points = {}, marks = trace.data and {} or false, data = false, initial = false })
  for index, x in ipairs(frame.samples(trace)) do
    own.points[index] = point_at(x)
  end
  for index, point in ipairs(trace.data or {}) do
    own.marks[index] = point_at(point[family.variable])
  end
  own.points = curve.simplify(own.points)
  return own
end

-- "v ∂u/∂v".
---@param subject layerlab.Subject
---@param name string
---@param scaled boolean
---@return string
local function formula(subject, name, scaled)
  return heading.plain(("%s∂%s/∂%s"):format(scaled and name .. " " or "", subject.symbol, name))
end

-- The sensitivities of one curve share a panel, where it shows which are alike. Those of several curves have a panel
-- for each parameter.
---@param fit layerlab.Fit
---@param subject layerlab.Subject
---@param options layerlab.PlotOptions
---@return layerlab.Family[]
local function families_of(fit, subject, options)
  local family, families, largest = frame.family(subject, merged(options, { yrange = false })), {}, 0
  for place, name in ipairs(fit.varied) do
    local label = formula(subject, name, fit.parameters[name].value ~= 0)
    families[place] = merged(family, { traces = {}, labels = merged(family.labels, { u = label }) })
    for index, trace in ipairs(family.traces) do
      families[place].traces[index] = derived(fit, subject, family, trace, place)
      for _, point in ipairs(families[place].traces[index].points) do
        largest = math.max(largest, math.abs(point[2]))
      end
    end
  end
  if not family.traces[2] and families[2] then
    local joint = merged(family, { traces = {}, groups = #families, facets = { "parameter" },
      note = family.traces[1].name, labels = merged(family.labels, { u = formula(subject, "p", true) }) })
    for place, own in ipairs(families) do
      local name = heading.plain(fit.varied[place])
      joint.traces[place] = merged(own.traces[1], { facets = { { value = name } },
        name = fit.parameters[fit.varied[place]].value ~= 0 and "p = " .. name or own.labels.u })
    end
    families = { joint }
  end
  for _, own in ipairs(families) do
    local curves = { { { 0, -LEAST_SHARE * largest }, { 0, LEAST_SHARE * largest } } }
    for index, trace in ipairs(own.traces) do
      curves[index + 1] = trace.points
    end
    own.y, own.marked = view.axis("y", options, curve.range(curves, MARGIN)), subject.data[1] and "measured here"
  end
  return families
end

---@param figure layerlab.Figure
---@param family layerlab.Family
---@param pens layerlab.Pens
local function fill(figure, family, pens)
  panel.zero(figure, family)
  panel.fill(figure, family, pens)
end

---@param fit layerlab.Fit
---@param subjects layerlab.Subject[] one for each quantity that was measured
---@param options layerlab.PlotOptions
---@param page layerlab.Page
---@return layerlab.Figure
return function(fit, subjects, options, page)
  local storeys = {}
  for _, subject in ipairs(subjects) do
    local families = families_of(fit, subject, options)
    for rank, family in ipairs(families) do
      table.insert(storeys, { height = families[2] and OWN_HEIGHT or JOINT_HEIGHT, family = family, fill = fill,
        keyed = rank == 1, last = rank == #families })
    end
  end
  return frame.stack(storeys, page)
end
