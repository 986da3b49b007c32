-- The inputs of a function of the solution, numbered from 1 as in src/problem/problem.h: the species, then their
-- slopes, and then the delayed probes.
local limits = require "layerlab.base.limits"

local inputs = {}

---@param species integer
---@return integer
function inputs.slope_of(species)
  return limits.species + species
end

---@param index integer
---@return integer
function inputs.delayed(index)
  return 2 * limits.species + index
end

---@param input integer
---@return boolean
function inputs.is_slope(input)
  return input > limits.species and input <= 2 * limits.species
end

---@param model layerlab.Model
---@param input integer
---@return string
function inputs.name(model, input)
  if inputs.is_slope(input) then
    return inputs.name(model, input - limits.species) .. "_s"
  end
  return model.names[input] or model.readings[input].name
end

-- The input that each name stands for, in the functions of one species.
---@param model layerlab.Model
---@param own integer? the species that u is
---@param slopes boolean? the slopes are among them
---@return table<string, integer>
function inputs.names(model, own, slopes)
  return setmetatable({}, { __index = function(_, name)
    local stem = slopes and name:match("^(.+)_s$")
    local sloped = model.numbers[stem] or stem == "u" and own
    return model.probes[name] or model.numbers[name] or name == "u" and own or sloped and inputs.slope_of(sloped) or nil
  end })
end

-- The same for a condition that is a bare function. The one unknown is not among them.
---@param model layerlab.Model
---@return table<string, integer>
function inputs.others(model)
  return setmetatable({}, { __index = function(_, name)
    return model.probes[name] or (model.problem.species or name ~= model.names[1]) and model.numbers[name] or nil
  end })
end

-- Whether a function has an argument that is an input, and passes the test.
---@param value any
---@param names table<string, integer>
---@param test fun(input: integer): boolean
---@return boolean
function inputs.takes(value, names, test)
  for index = 1, type(value) == "function" and debug.getinfo(value, "u").nparams or 0 do
    local input = names[debug.getlocal(value, index) or ""]
    if input and test(input) then
      return true
    end
  end
  return false
end

return inputs
