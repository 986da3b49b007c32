-- A mesh of your own: Example 1 with graded cells in each layer, after Bakhvalov (1969). This grading is our own.
local problem = require "example1"

-- The distance from a layer of this width, as q goes from 0 to 1: graded up to q = 1/2, and even from there.
local function distance(q, length, width, N)
  local edge = width * log(N)
  if edge >= length / 2 then
    return q * length
  end
  return q <= 0.5 and -width * log(1 - 2 * q * (1 - 1 / N)) or edge + (2 * q - 1) * (length - edge)
end

-- Half of the cells lie before the front, a quarter after it, and a quarter before the outflow boundary.
function problem.mesh(N, info)
  local d, x = info.d, {}
  local front, wall = 2 * sqrt(info.T * info.eps / info.delta), 2 * info.eps / (info.alpha * info.delta)
  for i = 0, N do
    local q = 4 * i / N
    x[i + 1] = q <= 2 and d - distance(1 - q / 2, d, front, N)
      or q <= 3 and d + distance(q - 2, (1 - d) / 2, front, N)
      or 1 - distance(4 - q, (1 - d) / 2, wall, N)
  end
  return x
end

problem.name = "Example 1 on a Bakhvalov-type mesh"
return problem
