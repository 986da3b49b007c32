-- What each parameter of a user's function receives. Those named u, or after the unknown or a species, are the
-- solution, and with _s its slope. The rest are the coordinates and eps, in order.
local bytecode = require "layerlab.compile.bytecode"

---@class layerlab.Parameters
---@field [integer] "s"|"t"|"eps"|integer|false what each receives; a number is an input, and false is nothing
---@field reads integer[] the inputs whose parameters the function uses, in increasing order
---@field named boolean some parameter is the solution

local arguments = {}

---@param fn function
---@param coordinates string[]
---@param species table<string, integer> the names that mean the solution
---@return layerlab.Parameters
function arguments.of(fn, coordinates, species)
  local parameters, waiting, used = { reads = {}, named = false }, { table.unpack(coordinates) }, {}
  waiting[#waiting + 1] = "eps"
  while waiting[1] or debug.getlocal(fn, #parameters + 1) do
    local number = species[debug.getlocal(fn, #parameters + 1) or ""]
    parameters[#parameters + 1] = number or table.remove(waiting, 1) or false
    parameters.named = parameters.named or number ~= nil
    if number and not used[number] and bytecode.uses_parameter(fn, #parameters) then
      used[number], parameters.reads[#parameters.reads + 1] = true, number
    end
  end
  table.sort(parameters.reads)
  return parameters
end

-- Whether the function cannot see a coordinate.
---@param fn function
---@param parameters layerlab.Parameters
---@param coordinate "s"|"t"
---@return boolean
function arguments.omits(fn, parameters, coordinate)
  for index, source in ipairs(parameters) do
    if source == coordinate then
      return bytecode.read(fn) ~= nil and not debug.getinfo(fn, "u").isvararg
        and not (debug.getlocal(fn, index) and bytecode.uses_parameter(fn, index))
    end
  end
  return true
end

return arguments
