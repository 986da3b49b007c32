-- Any text, as an equation, is refused with a message or becomes terms that are numbers or functions.
local attempt = require "attempt"
local equations = require "layerlab.problem.equation"
local loader = require "layerlab.problem.file.loader"
local numbers = require "layerlab.input.numbers"
local schema = require "layerlab.problem.schema"
local validate = require "layerlab.problem.validate"

local FILE = [[
local equation = param("equation", "")
local problem = { T = 1, eps = 0.5, phi = 1, left = { flux = 0 }, right = 1,
  probes = { late = { delay = 1, of = "u" } },
  where = { D = 0.1, m = 2, K = function(u) return exp(min(u or 0, 0)) end,
    H = function(x) return (x or 0) < 1 and 1 or 2 end } }
problem.equation, problem.geometry = equation, #equation % 5 == 0 and "sphere" or nil
problem.species = #equation % 3 == 0 and { { name = "u" }, { name = "w", equation = "w_t = u" } } or nil
return problem]]

---@param input string
---@return table
local function expand(input)
  local problem = loader.problem({ path = "input", text = FILE, modules = {}, data = {}, tables = {}, sandbox = true,
    library = {} }, { equation = input })
  validate(problem)
  return (equations.expand(problem, nil, function() end))
end

---@param input string
---@return boolean accepted
return function(input)
  local problem = attempt(expand, input)
  local fields = problem and (problem.species and problem.species[1] or problem) or {}
  for _, name in ipairs(schema.terms) do
    local term = fields[name]
    if type(term) == "function" then
      -- This fails if a name in the term's code was given no value.
      term(0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.1)
    elseif term and not numbers.is_finite(term) then
      error("a term is not finite")
    end
  end
  return problem ~= nil
end
