-- Fits the dispersivity of the soil column to a breakthrough curve, by least squares and golden-section search.
-- An argument names a table with the columns s, t and u, in increasing t. The default one is synthetic: the
-- solution on a half-line for a dispersivity of 0.8 cm, plus noise with a standard deviation of 0.005.
local layerlab = require "layerlab"
local gallery = arg[0]:gsub("[^/]*$", "", 1) .. "../"

local data = arg[1] or gallery .. "data/synthetic-breakthrough.csv"
local points, measured = layerlab.read_points(data), layerlab.tabulated(data, { columns = { "t", "u" } })

-- The root-mean-square residual. The search is in the logarithm, since the parameter is a scale.
local function misfit(logarithm)
  local problem = layerlab.load(gallery .. "column.lua", { dispersivity = math.exp(logarithm) })
  local sum = 0
  for _, point in ipairs(layerlab.solve(problem, { tol = 1e-5, points = points }).points) do
    sum = sum + (point.u - measured(point.t))^2
  end
  return math.sqrt(sum / #points)
end

-- The minimum lies between `near` and `far`, and `best` is the best trial so far.
local golden = (3 - math.sqrt(5)) / 2
local near, far = math.log(0.01), math.log(10)
local best = near + golden * (far - near)
local least = misfit(best)
while math.abs(far - near) > 1e-3 do
  local trial = best + golden * (far - best)
  local residual = misfit(trial)
  if residual < least then
    near, best, least = best, trial, residual
  else
    near, far = trial, near
  end
end
print(("dispersivity %.3f cm, rms residual %.4f"):format(math.exp(best), least))
