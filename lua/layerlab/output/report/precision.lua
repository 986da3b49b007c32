-- How the values of a solution are written in text: each ends at the first digit of its error.
local digits = require "layerlab.output.digits"
local solutions = require "layerlab.solve.solution"

-- The estimate of the whole run serves for every time, so that a column has one format. But after a spike it says
-- nothing of what is left, so a time has its own if that and the last are this many times smaller.
local FAR_BELOW = 1000

-- The error of a difference scheme is measured, and no bound, so two of its digits are known.
local MEASURED_DIGITS = 2

---@param part layerlab.Solution of one species
---@return fun(t: number?): number?
local function error_in_u(part)
  local whole, last = part.error_estimate, solutions.error_at(part)
  return function(t)
    local own = last and FAR_BELOW * last < whole and math.max(last, solutions.error_at(part, t))
    return own and FAR_BELOW * own < whole and own or whole
  end
end

-- The writer of one column.
---@param part layerlab.Solution of one species
---@param quantity layerlab.Quantity? u if nil
---@param size number of the largest value in the column
---@param worst number the largest estimate of a quantity's values
---@return fun(value: number, t: number?, own: number?): string given the value's own error, if it has one
return function(part, quantity, size, worst)
  if quantity then
    return function(value, _, own)
      return value ~= value and "--"
        or digits.rounded(value, part.work and (own and FAR_BELOW * own < worst and own or worst) or nil, 1, size)
    end
  elseif not part.work then
    return function(value, _, own) return digits.rounded(value, own or part.error_estimate, MEASURED_DIGITS, size) end
  end
  local error_at = error_in_u(part)
  return function(value, t) return digits.rounded(value, error_at(t), 1, size) end
end
