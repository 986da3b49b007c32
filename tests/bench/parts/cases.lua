-- Long, nonlinear and fitted problems, in yardsticks.
local layerlab = require "layerlab"
local timing = require "timing"

local in_yardsticks = timing.in_yardsticks

timing.heading("Against the yardstick, which is the baseline at N = M = 4096.", "layerlab", "yardstick", "ratio",
  "target", "MB")
for _, name in ipairs { "daily-flow", "daily-ramps", "daily-steps", "soil-temperature" } do
  local path = "tests/cases/long/" .. name
  in_yardsticks(name .. ", tol 1e-6", ("%s%s.lua --tol 1e-6 --points %s.csv"):format(timing.solve, path, path), 3)
end
for _, eps in ipairs { "1e-3", "1e-4", "1e-5", "1e-6" } do
  in_yardsticks("two-shocks, tol 1e-6, eps = " .. eps,
    timing.solve .. "tests/cases/nonlinear/two-shocks.lua --tol 1e-6 --eps " .. eps, 0.12)
end
in_yardsticks("catalytic, tol 1e-5", timing.solve .. "tests/cases/species/catalytic.lua --tol 1e-5", 1.5)

local rows = { "s,t,u" }
for index = 1, 100 do
  local t = 0.12 * index
  local behind, ahead = (15 - 2.4 * t) / math.sqrt(8 * t), (15 + 2.4 * t) / math.sqrt(8 * t)
  local u = (layerlab.erfc(behind) + math.exp(-behind ^ 2) * layerlab.erfcx(ahead)) / 2
  rows[index + 1] = ("15,%g,%g"):format(t, u + (math.random() - 0.5) / 30)
end
local data = timing.build .. "/measured.csv"
require("layerlab.input.files").write(data, table.concat(rows, "\n"))
in_yardsticks("a fit of two parameters to 100 noisy points",
  ("%s/layerlab fit problems/column.lua --data %s --vary velocity,dispersivity"):format(timing.build, data), 1)

-- The measurements drift about the curve, as real ones do, which makes the last steps of a fit the slow ones.
local points, drift = {}, 0
for index = 1, 36 do
  points[index] = { s = 1, t = index <= 18 and 0.45 + 0.065 * index or 3.4 + 0.12 * (index - 18) }
end
local truth = layerlab.load("tests/bench/tritium.lua", { peclet = 72, beta = 0.82, omega = 0.87 })
math.randomseed(1)
rows = { "s,t,C" }
for index, point in ipairs(layerlab.solve(truth, { points = points }).points) do
  drift = 0.7 * drift + (math.random() - 0.5) / 30
  rows[index + 1] = ("1,%g,%.3f"):format(point.t, point.C + drift)
end
require("layerlab.input.files").write(data, table.concat(rows, "\n"))
in_yardsticks("a fit of three parameters of two species",
  ("%s/layerlab fit tests/bench/tritium.lua --data %s --vary peclet,beta,omega -j 1"):format(timing.build, data), 1.5)
