-- The paper's Example 2, against the baseline and against release 1.
local layerlab = require "layerlab"
local timing = require "timing"

local FILE, PLAIN = "problems/example2.lua", timing.build .. "/plain"
local POINT = FILE .. " --at 0.5,0.5 --format csv"

local function against_baseline(label, command, baseline, runs, target, most_memory)
  local times, memory = timing.best(runs, command, PLAIN .. baseline)
  timing.row(label, times[2] / times[1] >= target and memory[1] <= (most_memory or math.huge), times[1], times[2],
    times[2] / times[1], target, memory[1])
end

local LARGE = " solve " .. POINT .. " -N 4096 --eps "
local PAPER = {
  { "tracked, N = M = 4096, eps = 2^-12", LARGE .. "2^-12", " solve 2 12 4096 0.5", 7, 5, 20 },
  { "tracked, N = M = 4096, eps = 1", LARGE .. "1", " solve 2 0 4096 0.5", 7, 3, 20 },
  { "the default table, two threads", " study " .. FILE .. " -j 2", nil, 1 },
}

timing.heading("Example 2 against the baseline.", "layerlab", "baseline", "ratio", "target", "MB")
for _, run in ipairs { PAPER[1], PAPER[2] } do
  against_baseline(run[1], timing.build .. "/layerlab" .. run[2], table.unpack(run, 3))
end
for _, k in ipairs { 4, 12, 26 } do
  against_baseline("adaptive, tol 1e-6, eps = 2^-" .. k, timing.solve .. POINT .. " --tol 1e-6 --eps 2^-" .. k,
    " solve 2 12 1024 0.5", 25, 5)
end

local release = timing.build .. "/release/build/layerlab"
if io.open(release) then
  timing.heading("Against release 1. Ratios within 3% of 1 are noise.", "layerlab", "release", "ratio")
  for _, run in ipairs(PAPER) do
    local times = timing.best(run[4] + 3, timing.build .. "/layerlab" .. run[2], release .. run[2])
    timing.row(run[1], times[1] <= 1.03 * times[2], times[1], times[2], times[1] / times[2])
  end
else
  print("\nRelease 1 could not be built from the git history, so it is not compared.")
end

timing.heading("The fixed scheme at N = M = 4096, with upwind as a Lua stencil and built in.", "stencil", "built in",
  "ratio", "target")
for _, case in ipairs { { "example2", "Example 2" }, { "constant", "constant data" }, { "varying", "a(s, t)" } } do
  local command = timing.solve .. "tests/bench/stencil.lua -N 4096 --format csv --at 0.5,0.5 --set case=" .. case[1]
  local times = timing.best(5, command .. " --set own=true", command)
  timing.row(case[2], times[1] <= 3 * times[2], times[1], times[2], times[1] / times[2], 3)
end

timing.heading("The largest error at eps = 2^-12 over tests/cases/example2.csv, itself good to 1e-8.", "error", "time")
local points = {}
for line in io.lines("tests/cases/example2.csv") do
  local eps, s, t, u = line:match("([^,]+),([^,]+),([^,]+),([^,]+)")
  points[#points + 1] = tonumber(eps) == 2 ^ -12 and { s = tonumber(s), t = tonumber(t), u = tonumber(u) } or nil
end
for _, size in ipairs { 256, 1024, 4096, 16384, 1e-2, 1e-4, 1e-6, 1e-8 } do
  local flag, worst = size > 1 and "-N " .. size or ("--tol %.0e"):format(size), 0
  local solution = layerlab.solve(layerlab.load(FILE), { [size > 1 and "N" or "tol"] = size, points = points })
  for index, point in ipairs(solution.points) do
    worst = math.max(worst, math.abs(point.u - points[index].u))
  end
  local times = timing.best(3, timing.solve .. POINT .. " " .. flag)
  timing.row(solution.settings.scheme .. " " .. flag, nil, worst, times[1])
end
