-- Solves a problem for each value of one parameter.
local fail = require "layerlab.base.fail"
local loader = require "layerlab.problem.file.loader"
local merged = require "layerlab.base.merged"
local models = require "layerlab.problem.model"
local Queries = require "layerlab.solve.queries"
local results = require "layerlab.base.results"
local schema = require "layerlab.problem.schema"
local solve = require "layerlab.solve"
local text = require "layerlab.input.text"
local validate = require "layerlab.problem.validate"
local labels = require "layerlab.problem.labels"
local solutions = require "layerlab.solve.solution"

local create = results.class("compare", {})

local MOST_VALUES = 100

-- What the solutions must have in common to share a table.
---@param solution layerlab.Solution
---@return string
local function shape_of(solution)
  return table.concat(labels.outputs(solutions.model_of(solution).problem), ",") .. (solution.T and "" or " steady")
end

---@param problem layerlab.Problem
---@param name string
---@param values (number|string|boolean)[]
---@param options layerlab.SolveOptions?
---@return layerlab.Comparison
return function(problem, name, values, options)
  validate(problem)
  options = schema.check_options(options or {}, schema.solve, "compare")
  if type(name) ~= "string" or type(values) ~= "table" or values[1] == nil or #values > MOST_VALUES then
    fail("%s: compare takes a parameter's name, and a list of 1 to %d values", schema.caller(), MOST_VALUES)
  end
  local origin = loader.origins[problem]
  local is_eps = name == "eps" and not (origin and origin.params.eps)
  if not is_eps and not loader.source_of(problem) then
    fail("%s: compare runs the problem's file again for each value, so it takes what layerlab.load gave, unchanged",
      schema.caller())
  elseif is_eps and options.eps then
    fail("%s: eps is given both as one value and as a list to compare; keep one", schema.caller())
  end
  Queries.check_size(options, #values, #labels.outputs(problem), options.N or problem.N)
  local warn, warnings = models.warner(options.warn)
  local comparison = { parameter = name, values = {}, solutions = {}, warnings = warnings }
  for index, value in ipairs(values) do
    local own, prefix = merged(options), text.line(("with %s = %s: "):format(name, value))
    own.eps = is_eps and value or options.eps
    function own.warn(message) warn(prefix .. message) end
    -- A file's hooks may keep a state, so it runs afresh for each value of eps too.
    local variant = loader.source_of(problem) and loader.again(problem, is_eps and {} or { [name] = value }) or problem
    local ok, solution = pcall(solve, variant, own)
    if not ok then
      fail("%s (%s)", solution, prefix:sub(1, -3))
    elseif index > 1 and shape_of(solution) ~= shape_of(comparison.solutions[1]) then
      fail("%s: %sthe problem has other species or is no longer steady, so it cannot be compared", origin.path, prefix)
    end
    comparison.solutions[index] = solution
    comparison.values[index] = is_eps and solution.settings.eps or solution.settings.params[name]
  end
  comparison.name = comparison.solutions[1].name
  return create(comparison)
end
