-- What each parameter of a user's function receives. Those named u, or after the unknown or a species, are the
-- solution. The rest are the coordinates and eps, in order.
local bytecode = require "layerlab.compile.bytecode"

---@class layerlab.Parameters
---@field [integer] "s"|"t"|"eps"|integer|false what each receives; a number is a species, from 1, and false is nothing
---@field reads integer[] the species whose parameters the function uses, in increasing order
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

return arguments
