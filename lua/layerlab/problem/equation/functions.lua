-- Makes an expression into the number or the function that a user would have written for it. Only what the algebra
-- wrote is loaded: numbers, operators, and names that it knows.
local mistake = require "layerlab.problem.equation.mistake"
local numbers = require "layerlab.input.numbers"
local text = require "layerlab.input.text"

local functions = {}

local POSITIONAL = { "s", "t", "eps", s = 1, t = 2, eps = 3 }

---@param node layerlab.Expression
---@param place string "file:line", on which the function is to stand
---@return number|function
---@return string[] parameters
function functions.of(node, place)
  if node.kind == "number" then
    return node.number, {}
  end
  local parameters, globals, last = {}, {}, 0
  for _, name in ipairs(text.keys(node.symbols)) do
    if name:find("'") then
      mistake.raise(nil, "a term needs the slope %s, but that is the name of something else too; rename that",
        (name:gsub("'", "_s")))
    end
    globals[name], last = node.symbols[name].fn, math.max(last, POSITIONAL[name] or 0)
    parameters[#parameters + 1] = not (globals[name] or POSITIONAL[name]) and name or nil
  end
  table.move(POSITIONAL, 1, last, #parameters + 1, parameters)
  local path, line = place:match("^(.*):(%d+)$")
  local chunk = load(("%sreturn function(%s) return %s end"):format(("\n"):rep((tonumber(line) or 1) - 1),
    table.concat(parameters, ", "), node.text), "@" .. (path or place), "t", globals)
    or mistake.raise(nil, "a term is too large for one Lua function; move a part into a function in `where`")
  return chunk(), parameters
end

---@param node layerlab.Expression
---@param value_of fun(symbol: layerlab.Expression?): number
---@return number? value nil if it has none there
function functions.value(node, value_of)
  local fn, parameters = functions.of(node, "")
  local arguments, ok, value = {}, true, fn
  for index, name in ipairs(parameters) do
    arguments[index] = value_of(node.symbols[name])
  end
  if type(fn) == "function" then
    ok, value = pcall(fn, table.unpack(arguments))
  end
  return ok and numbers.is_finite(value) and value or nil
end

-- An expression for a reader, with its numbers cut to twelve digits.
---@param node layerlab.Expression
---@return string
function functions.show(node)
  return (node.text:gsub("%f[%w_]_", ""):gsub("%f[%w_]%d+%.%d+",
    function(digits) return numbers.format("%.12g", tonumber(digits)) end))
end

return functions
