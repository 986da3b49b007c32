-- Validates a problem, and gathers all that can be said of it without solving it.
local assumptions = require "layerlab.study.assumptions"
local classes = require "layerlab.problem.differences.classes"
local coverage = require "layerlab.problem.model.coverage"
local findings = require "layerlab.problem.model.findings"
local inspect = require "layerlab.study.matrix"
local loader = require "layerlab.problem.file.loader"
local models = require "layerlab.problem.model"
local placement = require "layerlab.problem.differences.placement"
local problems = require "layerlab.problem"
local results = require "layerlab.base.results"
local schema = require "layerlab.problem.schema"
local schemes = require "layerlab.problem.schemes"
local validate = require "layerlab.problem.validate"

local create = results.class("check", {})

---@param problem layerlab.Problem
---@param options layerlab.CheckOptions?
---@return layerlab.Check
return function(problem, options)
  validate(problem)
  options = schema.check_options(options or {}, schema.check, "check")
  local warn = models.warner(options.warn)
  local model = models.new(problem, options.eps,
    { T = options.T, steady = options.steady, interpret = options.interpret, warn = warn })
  local settings, reason = schemes.resolve(model, options, warn)
  local request = settings.N and schemes.mesh(model, settings.scheme, settings.N, settings.M)
  local differences = schemes.differences[model]
  local found, functions, obstacles = findings.of(model), {}, {}
  for _, binding in ipairs(model.bindings) do
    functions[#functions + 1] = type((binding.full or binding).value) == "function"
      and (binding ~= model.area or type(problem.geometry) == "function") and binding.path[1] ~= "probes"
      and { name = binding.name, compiled = not binding.reason, reason = binding.reason } or nil
  end
  for _, scheme in ipairs { "tracked", "fixed" } do
    obstacles[scheme] = (classes.obstacles(model, scheme)[1] or {}).reason
  end
  for number, stencil in ipairs(differences and differences.stencils or {}) do
    functions[#functions + 1] = stencil.own
      and { name = model.species[number].prefix .. "stencil", compiled = not stencil.reason, reason = stencil.reason }
      or nil
  end
  return create { name = problems.name(problem), settings = settings, reason = reason, found = found,
    sampled = findings.sampled(model), matrix = settings.scheme == "fixed" and inspect(model, request) or nil,
    mesh = not classes.beyond_fixed(model) and (settings.scheme ~= "tracked" or request.fronts)
      and placement.describe(model, not differences and not classes.beyond_upwind(model)) or nil,
    functions = functions, obstacles = obstacles, assumptions = assumptions(model, found),
    terms = model.translation and model.translation.terms,
    tables = coverage.sources(problem), help = (loader.origins[problem] or {}).help }
end
