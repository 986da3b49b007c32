-- What a plot shows of a result: a group of curves for each species and each solution, and the measurements.
local experiments = require "layerlab.fit.experiments"
local fail = require "layerlab.base.fail"
local heading = require "layerlab.output.plot.heading"
local labels = require "layerlab.problem.labels"
local measurements = require "layerlab.fit.measurements"
local results = require "layerlab.base.results"
local schema = require "layerlab.problem.schema"
local showing = require "layerlab.output.plot.showing"
local solutions = require "layerlab.solve.solution"
local text = require "layerlab.input.text"
local warnings = require "layerlab.base.warnings"

---@class layerlab.Facet one of the things in which curves differ
---@field value string as a colour bar gives it
---@field words string? as a key does

---@class layerlab.Group
---@field solution layerlab.Solution of one species
---@field number integer of the solution in the result
---@field part fun(solution: layerlab.Solution): layerlab.Solution the like of it in another solution
---@field species string
---@field placeless boolean it is one number at each time: an ode, or a mass
---@field label string? of its species, if there are several
---@field run layerlab.Facet? which solution it is of, if there are several
---@field name string? in the key, if there are several groups
---@field data layerlab.Measurement[] those of its species, on one group only

---@class layerlab.Subject
---@field groups layerlab.Group[]
---@field solution layerlab.Solution the first
---@field data layerlab.Measurement[]
---@field labels { s: string, t: string, u: string } of the axes
---@field parameter string? in which the solutions differ
---@field symbol string of what is drawn, in a formula
---@field compared boolean
---@field placeless boolean all its groups are
---@field quantity layerlab.Quantity? that the groups' solutions give in place of u

-- The names of several species label an axis while they are no longer than this.
local LONGEST_LIST = 30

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

-- Those that are asked for, or else those that were measured, or else all. An ode has no profile, so it is among all
-- only against t.
---@param solution layerlab.Solution
---@param options layerlab.PlotOptions
---@param data layerlab.Measurement[]
---@param quantity layerlab.Quantity?
---@return string[]
local function species_shown(solution, options, data, quantity)
  local known, measured, all, some, wanted = {}, {}, {}, {}, options.species
  local against_t = options.kind == "breakthrough"
    or (options.kind or "terminal") == "terminal" and (options.s or solution.breakthrough)
  for _, point in ipairs(data) do
    measured[point.species] = true
  end
  for _, species in ipairs(solutions.species_of(solution)) do
    known[species.name], some[#some + 1] = true, measured[species.name] and species.name
    all[#all + 1] = (against_t or not species.lumped) and showing.applies(solution, species, quantity)
      and species.name or nil
  end
  wanted = type(wanted) == "string" and { wanted } or wanted or {}
  for _, name in ipairs(wanted) do
    if not known[name] then
      fail("there is no species '%s' to plot%s", text.line(name), text.advise(name, known))
    end
  end
  return wanted[1] and wanted or some[1] and some or all[1] and all or { solutions.species_of(solution)[1].name }
end

-- What sets each of a result's solutions apart from the others.
---@param result layerlab.Result
---@return string? parameter
---@return layerlab.Facet[] runs none if there is one solution
local function runs_of(result)
  local kind, runs = results.kind_of(result), {}
  local names = kind == "compare" and { result.parameter } or kind == "fit" and result.by
  for index in ipairs(names and result.solutions or {}) do
    local values, words = {}, {}
    for rank, name in ipairs(names) do
      local value = (kind == "fit" and result.experiments[index].params or { [name] = result.values[index] })[name]
      values[rank], words[rank] = heading.value(value), heading.setting(name, value)
    end
    runs[index] = { value = table.concat(values, ", "), words = table.concat(words, ", ") }
  end
  return names and heading.plain(table.concat(names, ", "):gsub("^eps$", "ε")) or nil, runs
end

---@param result layerlab.Solution|layerlab.Fit|layerlab.Comparison
---@param options layerlab.PlotOptions
---@param measured layerlab.Measurement[] of every quantity
---@param quantity layerlab.Quantity?
---@return layerlab.Subject
local function subject_of(result, options, measured, quantity)
  local kind, parameter, runs = results.kind_of(result), runs_of(result)
  local all = kind == "solve" and { result } or result.solutions
  local problem = solutions.model_of(all[1]).problem
  local given, data = labels.of(problem), showing.measured(all[1], quantity, measured)
  local subject = { groups = {}, solution = all[1], data = {}, parameter = parameter, compared = kind == "compare",
    quantity = quantity }
  local odes = select(2, labels.outputs(problem))
  -- The measurements of a fit go with their own experiments, and all others with the first solution.
  local names, parts = species_shown(all[1], options, data, quantity), experiments.of(measured)
  for _, species in ipairs(names) do
    local label = names[2] and heading.plain(given[species] or species)
    local made = {}
    local function part(solution)
      local own = solutions.part(solution, species)
      made[own] = made[own] or quantity and solutions.showing(own, quantity) or own
      return made[own]
    end
    for number, solution in ipairs(all) do
      local words, own = { label }, {}
      words[#words + 1] = runs[number] and runs[number].words
      for _, point in ipairs(showing.measured(solution, quantity, parts[number] and parts[number].points or {})) do
        own[#own + 1] = point.species == species and point or nil
      end
      table.move(own, 1, #own, #subject.data + 1, subject.data)
      table.insert(subject.groups, { solution = part(solution), part = part, number = number, species = species,
        placeless = quantity == "mass" or odes[species] == true,
        label = label, run = runs[number], name = words[1] and table.concat(words, ", "), data = own })
    end
  end
  subject.placeless = true
  for _, group in ipairs(subject.groups) do
    subject.placeless = subject.placeless and group.placeless
  end
  local listed = table.concat(names, ", ")
  subject.symbol = quantity or names[2] and "u" or names[1]
  subject.labels = { s = heading.plain(given.s or "s"), t = heading.plain(given.t or "t"),
    u = heading.plain(quantity and showing.label(given, names, quantity, problem.species)
      or not names[2] and given[names[1]] or given.u or #listed <= LONGEST_LIST and listed
      or subject.symbol) }
  return subject
end

-- A subject for each quantity to plot. Only the curves of a fit have room for more than one.
---@param result layerlab.Solution|layerlab.Fit|layerlab.Comparison
---@param options layerlab.PlotOptions
---@param several boolean?
---@return layerlab.Subject[]
return function(result, options, several)
  local first, subjects = results.kind_of(result) == "solve" and result or result.solutions[1], {}
  local data, drawn = data_of(result, first, options), 0
  for index, quantity in ipairs(showing.quantities(first, options, data)) do
    if several or index == 1 then
      subjects[index] = subject_of(result, options, data, quantity or nil)
      drawn = drawn + #showing.measured(first, quantity or nil, data)
      showing.check(subjects[index], options.kind)
    end
  end
  if drawn < #data then
    warnings.print(("the plot shows %s, so %d of the %d measurements are not drawn; --show chooses another quantity")
      :format(subjects[1].quantity or "u", #data - drawn, #data))
  end
  return subjects
end
