-- Problem files that run, but would not mean what their author meant.
local fail = require "layerlab.fail"
local loader = require "layerlab.loader"
local numbers = require "layerlab.numbers"
local problems = require "layerlab.problem"
local schema = require "layerlab.schema"
local syntax = require "layerlab.syntax"
local text = require "layerlab.text"

local pitfalls = {}

-- Errors if the function holds an eps of its own, and warns if its arguments are named in the wrong order.
---@param name string
---@param fn function
---@param coordinates string[]
---@param captured layerlab.Captures
---@param eps number
---@param warn fun(message: string)
function pitfalls.check_function(name, fn, coordinates, captured, eps, warn)
  local expected = table.move(coordinates, 1, #coordinates, 1, {})
  expected[#expected + 1] = "eps"
  local signature = ("function(%s)"):format(table.concat(expected, ", "))
  for _, capture in ipairs(captured.eps) do
    if capture.value ~= eps then
      fail("%s: %s uses a captured variable eps = %s, but this run has eps = %s; take eps as an argument: %s",
        problems.place_of(capture.fn), name, numbers.label(capture.value), numbers.label(eps), signature)
    end
  end
  for index, meant in ipairs(expected) do
    local given = debug.getlocal(fn, index)
    if given ~= meant and (given == "s" or given == "t" or given == "eps") then
      return warn(("%s: argument %d of %s is named %s, but receives %s; %s is called as %s")
        :format(problems.place_of(fn), index, name, given, meant, name, signature))
    end
  end
end

---@param problem table
---@param origin layerlab.Origin
---@param warn fun(message: string)
local function check_derived_eps(problem, origin, warn)
  local declared, depth = false, 0
  for number, line in ipairs(syntax.code_lines(origin.text)) do
    for word in line:gsub("%f[%w_]eps%s*=%s*eps%s*%f[,;}\0]", ""):gsub("%f[%w_]eps%s*=%f[^=]",
        " DECLARED "):gmatch("[%w_.]+") do
      if word == "function" or depth > 0 and (word == "if" or word == "do") then
        depth = depth + 1
      elseif word == "end" then
        depth = math.max(0, depth - 1)
      elseif depth == 0 and word == "eps" and declared and declared < number then
        return warn(("%s:%d: this value is computed once from the file's own eps = %s, and does not follow the run's; "
          .. "compute it in a function that takes eps"):format(origin.path, number, numbers.label(problem.eps)))
      elseif depth == 0 and (word == "DECLARED" or word == "eps") then
        declared = declared or number
      end
    end
  end
end

-- Warns of a global that was meant as a field, and of numbers that were computed from an eps no longer in force.
---@param problem table
---@param eps number
---@param warn fun(message: string)
function pitfalls.check_file(problem, eps, warn)
  local origin = loader.origins[problem]
  for _, name in ipairs(origin and text.keys(origin.globals) or {}) do
    local shaping = name == "b" or name == "f" or name == "domain" or name == "hooks" or name == "exact"
    if shaping and problem[name] == nil and schema.problem.named[name].kind.accepts(origin.globals[name]) then
      warn(("%s: '%s' is a global, not a field, so the solver does not use it; move it into the table or make it local")
        :format(problems.where(problem, name), name))
    end
  end
  if origin and problem.eps and problem.eps ~= eps and origin.text:find("eps%s*=%s*eps%f[^%w_]") then
    check_derived_eps(problem, origin, warn)
  end
end

return pitfalls
