-- Chooses the curves of a profile plot or a breakthrough plot, and gives each its measurements.
local fail = require "layerlab.base.fail"
local heading = require "layerlab.output.plot.heading"
local numbers = require "layerlab.input.numbers"
local traces = require "layerlab.output.plot.traces"
local view = require "layerlab.output.plot.view"
local warnings = require "layerlab.base.warnings"

-- Measurements at more places or times than this lie on no few curves.
local MOST_MEASURED_CURVES = 60

---@param data layerlab.Measurement[]
---@param key "s"|"t"
---@return number[] values each once
local function distinct(data, key)
  local values = {}
  for index, point in ipairs(data) do
    values[index] = point[key]
  end
  return numbers.sorted(values)
end

---@param subject layerlab.Subject
---@param options layerlab.PlotOptions
---@return boolean
local function is_against_t(subject, options)
  if options.kind == "profile" or options.kind == "breakthrough" or subject.placeless then
    return options.kind ~= "profile"
  end
  return (options.s or subject.solution.breakthrough) ~= nil
    or not options.times and #distinct(subject.data, "t") > #distinct(subject.data, "s")
end

---@param family layerlab.Family
---@param trace layerlab.Trace
---@param data layerlab.Measurement[]
---@return integer count of those that lie on it
local function attach(family, trace, data)
  local own = {}
  for _, point in ipairs(data) do
    local held = point[family.held]
    own[#own + 1] = (not held or math.abs(held - trace.value) <= 1e-9 * math.abs(held)) and point or nil
  end
  trace.data = own[1] and own
  return #own
end

-- The curves of one group, at the given values of the variable that is held.
---@param subject layerlab.Subject
---@param group layerlab.Group
---@param options layerlab.PlotOptions
---@param steps integer
---@return layerlab.Family
local function family_of(subject, group, options, steps)
  local against_t, own = is_against_t(subject, options), {}
  for _, point in ipairs(group.data[1] and group.data or subject.data) do
    own[#own + 1] = point.species == group.species and point or nil
  end
  local measured = distinct(own[1] and own or subject.data, against_t and "s" or "t")
  local given = against_t and (options.s or subject.solution.breakthrough) or not against_t and options.times
  if not given and #measured > MOST_MEASURED_CURVES then
    fail("the measurements are at %d %s, which is too many to draw; choose some with %s", #measured,
      against_t and "places" or "times", against_t and "--breakthrough" or "--times")
  end
  given = against_t and group.placeless and subject.solution.domain[1] or given or measured[1] and measured or nil
  if against_t then
    return traces.breakthrough(group.solution, given, options.times)
  end
  return traces.profiles(group.solution, given or subject.groups[2] and group.solution.T or nil, steps)
end

---@param subject layerlab.Subject
---@param options layerlab.PlotOptions
---@param steps integer from 0 to T, for the profiles of one group if no times are given
---@return layerlab.Family
return function(subject, options, steps)
  local whole, shown = { traces = {}, from = math.huge, to = -math.huge, groups = #subject.groups }, 0
  local placed = {}
  for index, group in ipairs(subject.groups) do
    local family = family_of(subject, group, options, steps)
    whole.variable, whole.held = family.variable, family.held
    whole.from, whole.to = math.min(whole.from, family.from), math.max(whole.to, family.to)
    for _, trace in ipairs(family.traces) do
      trace.group, trace.group_name, shown = index, group.name, shown + attach(family, trace, group.data)
      table.insert(whole.traces, trace)
      placed[#placed + 1] = not (group.placeless and family.held == "s") and trace or nil
    end
  end
  if shown < #subject.data then
    warnings.print(("%d of the %d measurements are at other %s than the plot's curves, and are not drawn")
      :format(#subject.data - shown, #subject.data, whole.held == "t" and "times" or "places"))
  end
  local values = distinct(placed, "value")
  for _, trace in ipairs(whole.traces) do
    local group = subject.groups[trace.group]
    local held = values[1] and not (group.placeless and whole.held == "s")
      and heading.quantity(subject.labels[whole.held], trace.value) or nil
    local suffix = values[2] and held and ", " .. held or ""
    trace.name = group.name and group.name .. suffix or held or ""
    trace.facets = { { value = group.label or "", words = group.label }, group.run or { value = "" },
      { value = trace.value and heading.value(trace.value) or "", words = held } }
    trace.data_name = "measured" .. (group.label and " " .. group.label or "") .. suffix
  end
  whole.facets = { "species", subject.parameter or "", subject.labels[whole.held] }
  for _, group in ipairs(subject.groups) do
    whole.rough_name = group.solution.rough and ("rough, N = %d"):format(group.solution.settings.N) or whole.rough_name
  end
  whole.note = whole.groups > 1 and #values == 1 and heading.quantity(subject.labels[whole.held], values[1]) or nil
  whole.labels, whole.compared = subject.labels, subject.compared
  return view.apply(whole, options)
end
