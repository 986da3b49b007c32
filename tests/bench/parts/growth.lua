-- How time and memory grow with the size of the mesh and of the data.
local timing = require "timing"

local function compare(label, small, large, growth)
  local times, memory = timing.best(1, small, large)
  -- A larger run falls out of the processor's caches, which can double its time for each row.
  timing.row(label, times[2] <= 2 * growth * times[1] and memory[2] <= growth * memory[1], times[2], memory[2], growth,
    times[2] / times[1], memory[2] / memory[1])
end

timing.heading("Growth: a large run, and then its size, time and memory as multiples of a smaller one's.", "time", "MB",
  "size", "time", "memory")
local tracked = timing.solve .. "problems/example2.lua --at 0.5,0.5 --format csv"
for _, size in ipairs { { 40960, 4096 }, { 4096, 40960 } } do
  compare(("tracked, N = %d, M = %d"):format(size[1], size[2]), tracked .. " -N 4096",
    ("%s -N %d -M %d"):format(tracked, size[1], size[2]), 10)
end
for _, run in ipairs {
  { "inlet", 36500, "rows of inlet values" },
  { "flow", 36500, "rows of a(t)" },
  { "both", 1000, "rows of both" },
  { "smooth", 10000, "rows of a smooth phi" },
  { "noise", 10000, "rows of a noisy phi" },
  { "layers", 1000, "layers, eps = 1e-3" },
  { "contact", 1000, "layers, eps = 0" },
} do
  local command = ("%stests/bench/large.lua --tol 1e-6 --format csv --at 0.5,0.3 --set data=%s --set rows=")
    :format(timing.solve, run[1])
  compare(run[2] .. " " .. run[3], command .. run[2] // 10, command .. run[2], 10)
end

local command = timing.solve .. "problems/example2.lua --at 0.5,0.5 --format csv -N 2048"
local times = timing.best(2, command .. " --interpret", command)
print(("\n--interpret takes %.0f times as long at N = M = 2048."):format(times[1] / times[2]))
