-- The coefficients of a linear problem at one point, for the few that are looked at before a solve.
local numbers = require "layerlab.input.numbers"

---@class layerlab.Medium
---@field a number
---@field b number
---@field c number
---@field k number
---@field v number

local NAMES = { "a", "b", "c", "k", "v" }

-- A function that fails counts as 0. The core reports the fault when it meets it.
---@param model layerlab.Model
---@param s number
---@param t number
---@return layerlab.Medium
return function(model, s, t)
  local medium, inside = {}, 1e-14 * math.max(math.abs(model.from), math.abs(model.to))
  s = math.max(model.from + inside, math.min(model.to - inside, s))
  for _, name in ipairs(NAMES) do
    local ok, value = true, model.species[1].bound[name].value
    if type(value) == "function" then
      ok, value = pcall(value, s, t, model.eps)
    end
    medium[name] = ok and numbers.is_finite(value) and value + 0.0 or 0.0
  end
  return medium
end
