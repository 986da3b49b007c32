-- A problem at one eps: its functions compiled and handed to the core, and its data surveyed.
local bindings = require "layerlab.problem.model.binding"
local conservation = require "layerlab.problem.model.conservation"
local core = require "layerlab.core"
local coverage = require "layerlab.problem.model.coverage"
local equations = require "layerlab.problem.equation"
local fail = require "layerlab.base.fail"
local loader = require "layerlab.problem.file.loader"
local mistakes = require "layerlab.problem.model.mistakes"
local posed = require "layerlab.problem.model.posed"
local print_warning = require("layerlab.base.warnings").print
local probes = require "layerlab.problem.model.probes"
local problems = require "layerlab.problem"
local schema = require "layerlab.problem.schema"
local species_fields = require "layerlab.problem.model.species"

---@alias layerlab.Break { at: number, size: number, jump: boolean }
---@class layerlab.EndSurvey
---@field dirichlet boolean
---@field size number
---@field corner number
---@field meets_phi boolean the corner is 0 but for rounding
---@field gain number
---@field axis boolean
---@field ignored boolean
---@field spacing number
---@field breaks layerlab.Break[]

---@class layerlab.Survey src/problem/survey.h explains these
---@field a_low number
---@field a_high number
---@field direction number
---@field phi_size number
---@field size number the largest abs(u) in the initial and Dirichlet data
---@field spacing number
---@field delta number this and the next are found when they are first read
---@field arrival number
---@field jumps integer
---@field d number?
---@field breaks layerlab.Break[]
---@field left layerlab.EndSurvey
---@field right layerlab.EndSurvey

---@class layerlab.Model
---@field problem table with terms in place of any equation
---@field translation layerlab.Translation? what was made of its equations
---@field eps number
---@field has_eps boolean the problem or the run gives it
---@field T number for a steady problem, the time at which its solution stands
---@field from number
---@field to number
---@field steady boolean
---@field bindings layerlab.Binding[]
---@field area layerlab.Binding
---@field species layerlab.BoundSpecies[]
---@field names string[] of the species or the one unknown, and then of the odes
---@field numbers table<string, integer> of those, by name
---@field fields integer how many of them vary in s
---@field probes table<string, integer> the input that each stands for
---@field readings { [integer]: layerlab.Reading, present: layerlab.Reading[], delayed: layerlab.Reading[] } by input
---@field typical_states fun(): layerlab.States
---@field nonlinear layerlab.Binding? the first field that depends on the solution
---@field survey layerlab.Survey of the first species
---@field features table<layerlab.Binding, table> of the coefficients that have been searched
---@field warn fun(message: string)
---@field core userdata

---@alias layerlab.ModelOptions { T: number?, steady: boolean?, interpret: boolean?, warn: fun(message: string) }

local models = {}

local AREAS = { slab = 1, cylinder = function(s) return s end, sphere = function(s) return s * s end }

-- The core's own messages begin with the field at fault, or with none; this puts the user's line before them.
---@param model layerlab.Model
---@param fn function
---@param ... any
---@return any, any
function models.located(model, fn, ...)
  local ok, first, second = pcall(fn, ...)
  local problem = model.problem
  if ok then
    return first, second
  elseif type(first) ~= "string" or first:find("^[^\n]-:%d+: ") or not loader.origins[problem] then
    error(first, 0)
  end
  local field = first:match("^(%S+):") or first:match("^(%S+) is too rough")
  local path = schema.problem.named[field] and { field }
  for _, binding in ipairs(model.bindings) do
    path = not path and (binding.name == field or binding.name:match("^(.*)%.") == field) and binding.path or path
  end
  fail("%s: %s%s", path and problems.where(problem, table.unpack(path)) or loader.origins[problem].path, first,
    equations.gloss(model.translation, field))
end

-- The least value of a coefficient of the first species, or with sign -1 of its negative.
---@param model layerlab.Model
---@param name string
---@param sign integer?
---@return number
function models.minimum(model, name, sign)
  return model.core:minimum(model.species[1].bound[name].number, sign)
end

---@param model layerlab.Model
---@param options layerlab.ModelOptions
---@return table[] species with those that stand for probes, as src/host/model.c reads them
---@return table[] probes with a delay
local function bind_species(model, options)
  local all, states = species_fields.list(model)
  function model.typical_states()
    states = states or require("layerlab.problem.model.typical").states(model, all)
    return states
  end
  local descriptions = {}
  for number, fields in ipairs(all) do
    local species = species_fields.bind(model, number, fields, options)
    model.species[number], descriptions[number] = model.names[number] and species, species.description
    posed.diffusion(model, species.name, species.bound)
  end
  for number = 1, model.fields do
    posed.level(model, number, all[number])
  end
  return descriptions, probes.bind(model, all, options)
end

---@param problem table validated
---@param eps number?
---@param options layerlab.ModelOptions
---@return layerlab.Model
function models.new(problem, eps, options)
  local translation
  problem, translation = equations.expand(problem, eps, options.warn)
  local domain, steady = problem.domain or { 0, 1 }, options.steady or problem.steady or false
  local model = { problem = problem, steady = steady, from = domain[1] + 0.0, to = domain[2] + 0.0, bindings = {},
    species = {}, names = {}, numbers = {}, features = {}, warn = options.warn, translation = translation }
  if steady and options.T then
    fail("%s: a steady problem has no final time; leave out -T", problems.where(problem, "steady"))
  end
  posed.given(model, "a", false)
  posed.given(model, "phi", not steady and not problem.species and (problem.c ~= 0 or problem.storage ~= nil))
  posed.given(model, "T", not steady and not options.T)
  model.T = (options.T or problem.T or 1) + 0.0
  local has_k = problem.k or problem.flux
  for number, species in ipairs(problem.species or { { name = problem.unknown or "u" } }) do
    model.names[number], model.numbers[species.name], has_k = species.name, number, has_k or species.flux
      or species.k and species.k ~= 0
  end
  model.has_eps = (eps or problem.eps) ~= nil
  model.eps = (eps or problem.eps or translation and translation.eps or has_k and 1
    or fail("%s: eps is missing; set the field 'eps', or give it with --eps", problems.where(problem))) + 0.0
  posed.domain(model)
  mistakes.check_file(problem, model.eps, options.warn)
  probes.number(model)
  local described, delayed = bind_species(model, options)
  model.area = bindings.add(model, { name = "geometry", path = { "geometry" }, coordinates = { "s" } },
    AREAS[problem.geometry or "slab"] or problem.geometry, options)
  local description = { eps = model.eps, T = model.T, from = model.from, to = model.to, periodic = problem.periodic,
    steady = steady, breaks = schema.list(problem.breaks) or {}, area = model.area.number, species = described,
    probes = delayed }
  model.core = models.located(model, core.model, table.move(model.bindings, 1, #model.bindings, 1, description))
  for index, species in ipairs(model.species) do
    species.survey = model.core:survey(index)
    posed.ends(model, species, options.warn)
  end
  model.survey = setmetatable(model.species[1].survey, { __index = function(survey, key)
    if key == "delta" or key == "arrival" then
      survey.delta, survey.arrival = models.located(model, model.core.passage, model.core)
      return survey[key]
    end
  end })
  posed.jumps(model)
  mistakes.check_idle_eps(model)
  conservation.review(model)
  coverage.review(model, options.warn)
  return model
end

-- Calls the user's code, and tells whether it changed what the equation's functions read.
---@param model layerlab.Model
---@param fn function
---@param ... any
---@return boolean changed
---@return any result
function models.watch(model, fn, ...)
  local before = {}
  for index, binding in ipairs(model.bindings) do
    local key = binding.path[#binding.path]
    before[index] = key ~= "phi" and key ~= "exact" and bindings.state(binding)
  end
  local result = fn(...)
  for index, old in ipairs(model.bindings) do
    local was, now = before[index], before[index] and bindings.state(old)
    for place = 1, was and math.max(#was, #now) or 0 do
      if not rawequal(was[place], now[place]) and (was[place] == was[place] or now[place] == now[place]) then
        return true, result
      end
    end
  end
  return false, result
end

-- Collects each warning once, and passes it on.
---@param receiver fun(message: string)? by default, standard error
---@return fun(message: string) warn
---@return string[] warnings
function models.warner(receiver)
  local warnings, seen = {}, {}
  receiver = receiver or print_warning
  return function(message)
    if not seen[message] then
      seen[message], warnings[#warnings + 1] = true, message
      receiver(message)
    end
  end, warnings
end

return models
