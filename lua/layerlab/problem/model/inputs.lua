-- The inputs of a function of the solution, numbered from 1 as in src/problem/problem.h: the species, and then their
-- slopes.
local limits = require "layerlab.base.limits"

local inputs = {}

---@param species integer
---@return integer
function inputs.slope_of(species)
  return limits.species + species
end

---@param input integer
---@return boolean
function inputs.is_slope(input)
  return input > limits.species
end

---@param model layerlab.Model
---@param input integer
---@return string
function inputs.name(model, input)
  return inputs.is_slope(input) and model.names[input - limits.species] .. "_s" or model.names[input]
end

-- The input that each name stands for, in the functions of one species.
---@param model layerlab.Model
---@param own integer the species that u is
---@param slopes boolean? the slopes are among them
---@return table<string, integer>
function inputs.names(model, own, slopes)
  return setmetatable({}, { __index = function(_, name)
    local stem = slopes and name:match("^(.+)_s$")
    local sloped = model.numbers[stem] or stem == "u" and own
    return model.numbers[name] or name == "u" and own or sloped and inputs.slope_of(sloped) or nil
  end })
end

-- Whether a function has an argument that is a slope.
---@param model layerlab.Model
---@param value any
---@return boolean
function inputs.takes_slope(model, value)
  local names = inputs.names(model, 1, true)
  for index = 1, type(value) == "function" and debug.getinfo(value, "u").nparams or 0 do
    if inputs.is_slope(names[debug.getlocal(value, index) or ""] or 0) then
      return true
    end
  end
  return false
end

return inputs
