-- The times at which to draw a solution at one place, so that no pulse passes between them unseen.
local level = require "layerlab.solve.level"
local numbers = require "layerlab.input.numbers"
local solutions = require "layerlab.solve.solution"

-- There are this many samples while one cell passes the place.
local SAMPLES = 4

---@param solution layerlab.Solution of one species
---@param s number
---@param seeds number[] increasing times, which the result spans and includes
---@return number[] times increasing
return function(solution, s, seeds)
  local first, last, model = seeds[1], seeds[#seeds], solutions.model_of(solution)
  s, seeds = level.inside("s", s, model.from, model.to), table.move(seeds, 1, #seeds, 1, {})
  for _, t in ipairs(solutions.reader_of(solution):instants(solutions.number_of(solution), s, SAMPLES, 1)) do
    seeds[#seeds + 1] = t > first and t < last and t or nil
  end
  return numbers.sorted(seeds)
end
