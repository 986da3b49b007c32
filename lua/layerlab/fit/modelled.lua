-- What a solution gives for a measurement, or for any point that was passed to it with a `species` and a `quantity`.
local quantities = require "layerlab.base.quantities"
local solutions = require "layerlab.solve.solution"

---@param solution layerlab.Solution
---@param index integer among its points
---@param point { species: string, quantity: layerlab.Quantity? }
---@return number value
---@return number error as estimated
---@return number size that the tolerance refers to
return function(solution, index, point)
  local part = solutions.part(solution, point.species)
  local found, key = solution.points[index], quantities.key(point.species, point.quantity, solution.species)
  if point.quantity then
    return found[key], found[key .. "_error"], solution.estimates[key].largest
  end
  return found[key], part.error_estimate, part.largest
end
