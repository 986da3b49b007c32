-- The times at which to sample a solution at one place, so that no pulse passes between them unseen.
local numbers = require "layerlab.input.numbers"
local solutions = require "layerlab.solve.solution"

-- At most this many nodes pass the place between two samples. A single cell has more.
local MOST_PASSING = 3

-- A step begins with a new mesh, so its nodes are counted later than its start by this fraction.
local JUST_AFTER = 1e-15

-- A moving mesh can carry a thin pulse past s within one step, but the pulse's nodes go with it. So an interval is
-- halved while many nodes pass in it. A superposed solution has no such mesh, and knows the times itself.
---@param solution layerlab.Solution of one species
---@param s number
---@param seeds number[] increasing times, which the result spans and includes
---@return number[] times increasing
return function(solution, s, seeds)
  local first, last = seeds[1], seeds[#seeds]
  seeds = table.move(seeds, 1, #seeds, 1, {})
  for _, t in ipairs(solution.work and solutions.arrivals(solution, s) or solution:times()) do
    seeds[#seeds + 1] = t > first and t < last and t or nil
  end
  seeds = numbers.sorted(seeds)
  if solutions.is_superposed(solution) then
    return seeds
  end
  local times = { first }
  local function behind(t) return numbers.count_below(solution:level(t):outline(), s) end
  local function reach(from, before, to, after)
    local middle = (from + to) / 2
    if math.abs(after - before) > MOST_PASSING and middle > from and middle < to then
      local count = behind(middle)
      reach(from, before, middle, count)
      return reach(middle, count, to, after)
    end
    times[#times + 1] = to
  end
  for index = 2, #seeds do
    local from, to = seeds[index - 1], seeds[index]
    from = math.min(to, from + JUST_AFTER * math.max(from, to - from))
    reach(from, behind(from), to, behind(to))
  end
  return times
end
