-- What a plot shows of a result: a group of curves for each species and each compared value, and the measurements.
local fail = require "layerlab.base.fail"
local heading = require "layerlab.output.plot.heading"
local labels = require "layerlab.problem.labels"
local measurements = require "layerlab.fit.measurements"
local results = require "layerlab.base.results"
local schema = require "layerlab.problem.schema"
local solutions = require "layerlab.solve.solution"
local text = require "layerlab.input.text"
local warnings = require "layerlab.base.warnings"

---@class layerlab.Group
---@field solution layerlab.Solution of one species
---@field species string
---@field label string? of its species, if there are several
---@field name string? in the key, if there are several groups
---@field data layerlab.Measurement[] those of its species, on one group only

---@class layerlab.Subject
---@field groups layerlab.Group[]
---@field solution layerlab.Solution the first
---@field data layerlab.Measurement[]
---@field labels { s: string, t: string, u: string } of the axes
---@field compared boolean

---@param result layerlab.Result
---@param solution layerlab.Solution
---@param options layerlab.PlotOptions
---@return layerlab.Measurement[]
local function data_of(result, solution, options)
  if not options.data then
    return results.kind_of(result) == "fit" and result.points or {}
  end
  return measurements.of(solutions.model_of(solution).problem, options.data, { options = options,
    stations = schema.list(options.s or solution.breakthrough), steady = not solution.T, warn = warnings.print })
end

-- Those that are asked for, or else those that were measured, or else all.
---@param solution layerlab.Solution
---@param wanted string|string[]|nil
---@param data layerlab.Measurement[]
---@return string[]
local function species_shown(solution, wanted, data)
  local known, measured, all, some = {}, {}, {}, {}
  for _, point in ipairs(data) do
    measured[point.species] = true
  end
  for _, species in ipairs(solutions.species_of(solution)) do
    known[species.name], all[#all + 1], some[#some + 1] = true, species.name, measured[species.name] and species.name
  end
  wanted = type(wanted) == "string" and { wanted } or wanted or {}
  for _, name in ipairs(wanted) do
    if not known[name] then
      fail("there is no species '%s' to plot%s", text.line(name), text.advise(name, known))
    end
  end
  return wanted[1] and wanted or some[1] and some or all
end

---@param result layerlab.Solution|layerlab.Fit|layerlab.Comparison
---@param options layerlab.PlotOptions
---@return layerlab.Subject
return function(result, options)
  local kind = results.kind_of(result)
  local runs = kind == "compare" and result.solutions or { kind == "fit" and result.solution or result }
  local given, data = labels.of(solutions.model_of(runs[1]).problem), data_of(result, runs[1], options)
  local subject, shown = { groups = {}, solution = runs[1], data = {}, compared = kind == "compare" }, {}
  for index, species in ipairs(species_shown(runs[1], options.species, data)) do
    shown[index] = { species = species, label = heading.plain(given[species] or species), data = {} }
    for _, point in ipairs(data) do
      if point.species == species and not point.quantity then
        table.insert(shown[index].data, point)
        table.insert(subject.data, point)
      end
    end
  end
  for _, part in ipairs(shown) do
    for index, solution in ipairs(runs) do
      local words = { shown[2] and part.label }
      words[#words + 1] = subject.compared and heading.setting(result.parameter, result.values[index]) or nil
      table.insert(subject.groups, { solution = solution.species and solution.species[part.species] or solution,
        species = part.species, label = shown[2] and part.label, name = words[1] and table.concat(words, ", "),
        data = index == 1 and part.data or {} })
    end
  end
  local names = {}
  for index, part in ipairs(shown) do
    names[index] = part.species
  end
  subject.labels = { s = heading.plain(given.s or "s"), t = heading.plain(given.t or "t"),
    u = heading.plain(not shown[2] and given[names[1]] or given.u or table.concat(names, ", ")) }
  return subject
end
