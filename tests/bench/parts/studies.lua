-- Studies, in seconds on the processors, which depend less than the clock on what else the machine does.
local timing = require "timing"

local STUDY = timing.build .. "/layerlab study "

timing.heading("The paper's table. layerlab's time is that of each of two threads.", "layerlab", "baseline", "ratio",
  "target", "MB")
local TABLE = STUDY .. "problems/example2.lua -j 2"
local _, memory, busy = timing.best(1, timing.build .. "/plain table 2",
  "/usr/bin/env LAYERLAB_ISA=avx2 " .. TABLE, TABLE)
for index, label in ipairs { "with AVX2 at most", "with the best kernels" } do
  local ours = busy[index + 1] / 2
  timing.row(label, busy[1] >= 20 * ours and memory[index + 1] <= 64, ours, busy[1], busy[1] / ours, 20,
    memory[index + 1])
end

timing.heading("A study by fixed with nonlinear terms, and with linear ones.", "nonlinear", "linear", "ratio", "target")
for _, case in ipairs { { "source", "f(u)" }, { "flow", "a(u) and f(u)" }, { "pair", "two species" } } do
  local command = STUDY .. "tests/bench/terms.lua --eps 2^-2..2^-20:6 -N 32..1024 --against bisected"
    .. " --set case=" .. case[1]
  local times = select(3, timing.best(3, command, command .. " --set linear=true"))
  timing.row(case[2], times[1] <= 5 * times[2], times[1], times[2], times[1] / times[2], 5)
end
