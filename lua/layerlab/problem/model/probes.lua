-- The fields `odes` and `probes`. An ode becomes a species that is lumped into one number, and so does a probe of the
-- present, unless it is just a species or a slope. A probe with a delay reads the past of one of these.
local arguments = require "layerlab.problem.model.arguments"
local bindings = require "layerlab.problem.model.binding"
local fail = require "layerlab.base.fail"
local inputs = require "layerlab.problem.model.inputs"
local limits = require "layerlab.base.limits"
local problems = require "layerlab.problem"
local text = require "layerlab.input.text"

---@class layerlab.Reading what a probe reads, where that needs an input of its own
---@field name string
---@field take "value"|"slope"|"flux"|"mass"
---@field of integer the species
---@field s number?
---@field delay number?
---@field source integer? with a delay: the species whose past is read
---@field input integer

local probes = {}

-- A history's slope is a difference over this fraction of the domain.
local STEP = 1e-4

---@param model layerlab.Model
---@param name string
---@return layerlab.Reading
local function reading_of(model, name)
  local problem, probe = model.problem, model.problem.probes[name]
  local function refuse(key, format, ...)
    fail("%s: probe %s: " .. format, problems.where(problem, "probes", name, key), name, ...)
  end
  local of = model.numbers[probe.of] or (probe.of or "u") == "u" and model.fields == 1 and 1
  local take, delay = probe.take or "value", not model.steady and (probe.delay or 0) > 0 and probe.delay or nil
  if not of then
    refuse("of", probe.of and "there is no species '%s'%s" or "say which species it reads, as in of = %q",
      probe.of and text.line(probe.of) or model.names[1], probe.of and text.advise(probe.of, model.numbers))
  elseif of > model.fields and (take ~= "value" or probe.s) then
    refuse("of", "%s is one number, so it has only a value, and no place", probe.of)
  elseif probe.s and take == "mass" then
    refuse("s", "the mass is that of the whole domain, so leave s out")
  elseif probe.s and (probe.s < model.from or probe.s > model.to) then
    refuse("s", "s = %.10g is outside the domain [%.10g, %.10g]", probe.s, model.from, model.to)
  end
  return { name = name, take = take, of = of, s = probe.s, delay = delay }
end

-- Numbers the odes and the probes, after the species.
---@param model layerlab.Model
function probes.number(model)
  local problem = model.problem
  model.fields, model.probes, model.readings = #model.names, {}, { delayed = {}, present = {} }
  for _, ode in ipairs(problem.odes or {}) do
    model.names[#model.names + 1], model.numbers[ode.name] = ode.name, #model.names + 1
  end
  local present, delayed = model.readings.present, model.readings.delayed
  for _, name in ipairs(text.keys(problem.probes or {})) do
    local reading = reading_of(model, name)
    local plain = reading.take == "value" or reading.take == "slope"
    local input = reading.take == "slope" and inputs.slope_of(reading.of) or reading.of
    if not plain or reading.s and not reading.delay then
      input = #model.names + #present + 1
      present[#present + 1], model.readings[input] = reading, reading
    end
    if reading.delay then
      reading.source, input = plain and reading.of or input, inputs.delayed(#delayed + 1)
      delayed[#delayed + 1], model.readings[input] = reading, reading
    end
    model.probes[name], reading.input = input, input
  end
  if #model.names + #present > limits.species or #delayed > limits.delays then
    fail("%s: the limit is %d species, odes and probes in all, and %d probes with a delay",
      problems.where(problem, problem.probes and "probes" or "odes"), limits.species, limits.delays)
  end
end

-- Whether an input is the same at every place.
---@param model layerlab.Model
---@param input integer
---@return boolean
function probes.is_level(model, input)
  local reading = model.readings[input]
  return reading and (reading.s ~= nil or reading.take == "mass" or reading.of > model.fields)
    or input > model.fields and input <= #model.names
end

-- Writes a function in terms of one species' fields, as Lua source, so that it compiles as they do.
---@class layerlab.Composer
---@field model layerlab.Model
---@field reading layerlab.Reading
---@field all table[] the fields of each species
---@field held function[] the user's functions that it calls
---@field taken table<string, integer> the inputs that it takes, by the names that it gives them
---@field early boolean it is for the time before 0, so each input is replaced by its history
local Composer = {}
Composer.__index = Composer

---@param value number|function|nil
---@param coordinates table<string, string> the source for s, t and eps
---@param names table<string, integer>?
---@param order string[]? of the coordinates that it takes
---@return string
function Composer:call(value, coordinates, names, order)
  if type(value) ~= "function" then
    return ("(%a)"):format(value or 0)
  end
  local words = {}
  for index, source in ipairs(arguments.of(value, order or { "s", "t" }, names or {})) do
    words[index] = math.type(source) and self:input(source) or coordinates[source] or "nil"
  end
  self.held[#self.held + 1] = value
  return ("held[%d](%s)"):format(#self.held, table.concat(words, ", "))
end

---@param species integer
---@param s string
---@return string
function Composer:history(species, s)
  local fields, coordinates = self.all[species], { s = s, t = "t", eps = "eps" }
  return fields.history and self:call(fields.history, coordinates, nil, species > self.model.fields and { "t" } or nil)
    or self:call(fields.phi, coordinates, nil, { "s" })
end

---@param input integer
---@return string
function Composer:input(input)
  local model = self.model
  if not self.early then
    self.taken["input" .. input] = input
    return "input" .. input
  elseif model.readings[input] then
    fail("%s: probe %s: before t = 0 it would need the probe %s, which has no history",
      problems.where(model.problem, "probes", self.reading.name), self.reading.name, model.readings[input].name)
  elseif not inputs.is_slope(input) then
    return self:history(input, "s")
  end
  local step = STEP * (model.to - model.from)
  local function rise(steps)
    return ("(%s - %s)"):format(self:history(input - limits.species, ("s + %a"):format(steps * step)),
      self:history(input - limits.species, ("s - %a"):format(steps * step)))
  end
  return ("((8 * %s - %s) / %a)"):format(rise(1), rise(2), 12 * step)
end

-- What the probe takes; for the mass, its density.
---@return string
function Composer:expression()
  local reading, fields = self.reading, self.all[self.reading.of]
  local function term(key, default)
    return self:call(fields[key] or default, { s = "s", t = "t", eps = "eps" },
      inputs.names(self.model, reading.of, true))
  end
  local u = reading.take ~= "slope" and self:input(reading.of)
  if reading.take == "mass" then
    return ("%s + %s * %s"):format(term "storage", term("c", 1), u)
  elseif reading.take == "flux" then
    return ("%s + (%s + %s) * %s - eps * %s * %s"):format(term "flux", term "a", term "v", u, term("k", 1),
      self:input(inputs.slope_of(reading.of)))
  end
  return u or self:input(inputs.slope_of(reading.of))
end

-- A function of (s, t, eps) that stands on the probe's line. At a place it has no use for s, and looks just to the
-- right of it, as the outputs do.
---@param model layerlab.Model
---@param all table[]
---@param reading layerlab.Reading
---@param early boolean
---@return function
---@return table<string, integer> names of its arguments that are inputs
local function compose(model, all, reading, early)
  local composer = setmetatable({ model = model, reading = reading, all = all, held = {}, taken = {}, early = early },
    Composer)
  local body, names = composer:expression(), { "s", "t", "eps" }
  table.move(text.keys(composer.taken), 1, limits.species * 3, 4, names)
  local margin = 1e-15 * math.max(-model.from, model.to, model.to - model.from)
  local path, line = problems.where(model.problem, "probes", reading.name):match("^(.*):(%d+)$")
  return assert(load(("local held, min = ...%s return function(%s) %s %s return %s end"):format(
    ("\n"):rep((line or 1) - 1), table.concat(names, ", "),
    reading.s and ("s = %a"):format(math.min(reading.s + margin, model.to - margin)) or "",
    early and ("t = min(t - %a, 0)"):format(reading.delay or 0) or "", body), "@" .. (path or "probes"), "t", {}))(
    composer.held, math.min), composer.taken
end

-- A capacity that depends on u holds its integral in u, which the core can take if it depends on nothing else.
---@param model layerlab.Model
---@param fields table
---@param reading layerlab.Reading
---@return boolean
local function needs_integral(model, fields, reading)
  local names = inputs.names(model, reading.of, true)
  local parameters = type(fields.c) == "function" and arguments.of(fields.c, { "s", "t" }, names)
  if reading.take ~= "mass" or not inputs.takes(fields.c, names, function(input) return input == reading.of end) then
    return false
  elseif fields.storage or parameters.reads[2] or reading.delay or not arguments.omits(fields.c, parameters, "t") then
    fail("%s: probe %s: c depends on the solution, so write all that is held as a storage",
      problems.where(model.problem, "probes", reading.name), reading.name)
  end
  return parameters.reads[1] ~= nil
end

-- Newton's method starts from what the probe reads of phi, roughly. It is 0 where that cannot be told.
---@param model layerlab.Model
---@param all table[]
---@param reading layerlab.Reading
---@return number
local function first_guess(model, all, reading)
  local places, sum = reading.take == "mass" and 256 or 1, 0
  local ok = pcall(function()
    local density = compose(model, all, reading, true)
    for index = 1, places do
      sum = sum + density(model.from + (model.to - model.from) * (index - 0.5) / places, 0, model.eps) / places
    end
  end)
  return ok and math.abs(sum) < math.huge and sum * (reading.take == "mass" and model.to - model.from or 1) or 0
end

-- Appends the fields of the species that stand for the odes and the probes.
---@param model layerlab.Model
---@param all table[]
function probes.add_species(model, all)
  for index, ode in ipairs(model.problem.odes or {}) do
    all[#all + 1] = { name = ode.name, lumped = true, phi = ode.initial or 0, f = ode.rate, history = ode.history,
      path = { "odes", index } }
  end
  for _, reading in ipairs(model.readings.present) do
    local fields = { name = reading.name, hidden = not reading.delay, c = 0, path = { "probes", reading.name },
      phi = first_guess(model, all, reading), lumped = probes.is_level(model, #all + 1) }
    local value
    value, fields.names = compose(model, all, reading, false)
    if reading.s then
      local right = reading.s == model.to or reading.s == model.from and model.problem.periodic
      fields[right and "right" or "left"] = { tap = value, s = reading.s }
    elseif needs_integral(model, all[reading.of], reading) then
      fields.f, fields.names, fields.integrates = all[reading.of].c, inputs.names(model, reading.of), true
      fields.right = { tap = 0 }
    elseif reading.take == "mass" then
      fields.f, fields.right = value, { tap = 0 }
    else
      fields.f, fields.b, fields.k = value, 1, 0
    end
    all[#all + 1] = fields
  end
end

-- The probes with a delay, as src/host/model.c reads them.
---@param model layerlab.Model
---@param all table[]
---@param options layerlab.ModelOptions
---@return table[]
function probes.bind(model, all, options)
  local list = {}
  for index, reading in ipairs(model.readings.delayed) do
    local before = bindings.add(model, { name = "history", path = { "probes", reading.name },
      coordinates = { "s", "t" } }, compose(model, all, reading, true), options)
    list[index] = { name = reading.name, species = reading.source, slope = reading.take == "slope",
      s = reading.s or probes.is_level(model, reading.input) and model.from or nil, delay = reading.delay,
      before = before.number, sums = reading.take == "mass" }
  end
  return list
end

return probes
