-- What each parameter of a user's function receives. Those named u or after a species are the solution, and the rest
-- are the coordinates and eps, in order.
local bytecode = require "layerlab.compile.bytecode"
local fail = require "layerlab.base.fail"
local problems = require "layerlab.problem"
local text = require "layerlab.input.text"

---@class layerlab.Parameters
---@field [integer] "s"|"t"|"eps"|integer|false what each receives; a number is a species, from 1, and false is nothing
---@field reads integer[] the species whose parameters the function uses, in increasing order
---@field named boolean some parameter is the solution

local arguments = {}

-- Names that plainly mean a coordinate.
local USUAL = {
  s = { s = true, x = true, y = true, z = true, r = true, depth = true, radius = true, distance = true },
  t = { t = true, time = true, tau = true },
}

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

-- The species that a parameter's name is probably a slip for.
---@param given string
---@param species table<string, integer>
---@return string?
local function resembles(given, species)
  for _, name in ipairs(text.keys(species)) do
    if name:lower() == given:lower() or #given > 1 and #name > 1 and text.suggest(given, { [name] = true }) ~= "" then
      return name
    end
  end
end

-- Refuses a parameter that was surely meant as a species, and warns of one whose name belies what it receives.
---@param binding layerlab.Binding
---@param signature string
---@param names table<string, integer> the species of the problem
---@param warn fun(message: string)
function arguments.check(binding, signature, names, warn)
  local fn, name, warned = binding.value, binding.name, false
  for index, meant in ipairs(binding.parameters) do
    local given = math.type(meant) ~= "integer" and debug.getlocal(fn, index)
    local reserved, used = given == "s" or given == "t" or given == "eps", given and bytecode.uses_parameter(fn, index)
    local start = given and ("%s: argument %d of %s is named %s"):format(problems.place_of(fn), index, name, given)
    local like = used and not reserved and resembles(given, names)
    if like and like == given then
      fail("%s, but %s cannot depend on the solution; it is called as %s", start, name, signature)
    elseif like or used and not meant and (next(names) or binding.parameters.named) then
      fail("%s, which is %s", start, not next(names) and "not u, and s, t and eps are taken"
        or like and ("not a species; did you mean '%s'?"):format(like)
        or "not a species; they are " .. table.concat(text.keys(names), ", "))
    elseif not warned and meant and reserved and given ~= meant then
      warned = true
      warn(("%s, but receives %s; %s is called as %s"):format(start, meant, name, signature))
    elseif not warned and used and meant and (meant == "eps" and not given:lower():find("^_?eps") and given ~= "e"
        or meant ~= "eps" and (next(names) or binding.parameters.named or given == "u")
          and not USUAL[meant][given]) then
      warned = true
      warn(("%s, but receives %s; %s is called as %s. If %s is meant, name it so")
        :format(start, meant, name, signature, meant))
    end
  end
end

return arguments
