-- The profile as it changes, a frame for each time, on axes that stay.
local Figure = require "layerlab.output.plot.figure"
local heading = require "layerlab.output.plot.heading"
local family_of = require "layerlab.output.plot.family"
local fail = require "layerlab.base.fail"
local numbers = require "layerlab.input.numbers"
local panel = require "layerlab.output.plot.panel"
local pens_of = require "layerlab.output.plot.pens"
local schema = require "layerlab.problem.schema"
local showing = require "layerlab.output.plot.showing"
local traces = require "layerlab.output.plot.traces"

local HEIGHT, STEPS, MOST_FRAMES = 380, 50, 1000

-- Even steps, and the times of the measurements if those are few enough.
---@param subject layerlab.Subject
---@return number[]
local function default_times(subject)
  local T, measured = math.huge, {}
  for _, group in ipairs(subject.groups) do
    T = math.min(T, traces.duration(group.solution))
  end
  for _, point in ipairs(subject.data) do
    measured[#measured + 1] = point.t <= T and point.t or nil
  end
  measured = numbers.sorted(measured)
  return table.move(measured, 1, #measured <= STEPS and #measured or 0, STEPS + 2, numbers.even(0, T, STEPS))
end

---@param subject layerlab.Subject
---@param options layerlab.PlotOptions
---@param page layerlab.Page
---@return layerlab.Figure
return function(subject, options, page)
  showing.check(subject, "profile")
  local times = numbers.sorted(schema.list(options.times) or default_times(subject))
  if #times > MOST_FRAMES then
    fail("an animation has at most %d frames, and %d times are given", MOST_FRAMES, #times)
  end
  local whole = family_of(subject, setmetatable({ kind = "profile", times = times }, { __index = options }), 1)
  local figure = Figure.new(HEIGHT, page)
  figure.animated = true
  figure:panel(0, 0, 1, 1)
  figure:scale("x", whole.labels.s, whole.x)
  for frame, t in ipairs(times) do
    local family = setmetatable({ traces = {}, note = false, compared = true }, { __index = whole })
    for group = 1, whole.groups do
      local trace = whole.traces[(group - 1) * #times + frame]
      -- The key must not change, or the axes would move.
      family.traces[group], trace.name = trace, trace.group_name or ""
    end
    family.untitled = true
    panel.fill(figure, family, pens_of(family))
    figure:add("set title ? noenhanced offset 0, -0.6", heading.quantity(whole.labels.t, t))
    figure:draw("plot")
  end
  return figure
end
