-- Times whole processes for make bench.
local timing = { build = os.getenv("BUILD") }

timing.solve = timing.build .. "/layerlab solve "
timing.yardstick = timing.build .. "/plain solve 2 12 4096 0.5"

-- The best times of some commands, which take turns so that a busy moment slows all alike; their peak memory; and
-- their best times on the processors. A run that misses its tolerance fails.
function timing.best(runs, ...)
  local times, megabytes, busy = {}, {}, {}
  for _ = 1, runs do
    for index, command in ipairs { ... } do
      local pipe = io.popen(timing.build .. "/measure " .. command)
      local seconds, memory, used = pipe:read("n", "n", "n")
      assert(pipe:close(), "failed: " .. command)
      times[index], megabytes[index] = math.min(times[index] or math.huge, seconds), memory
      busy[index] = math.min(busy[index] or math.huge, used)
    end
  end
  return times, megabytes, busy
end

function timing.heading(text, ...)
  print(("\n%s\n\n%-44s" .. (" %9s"):rep(select("#", ...))):format(text, "", ...))
end

-- A row of figures, to three digits. `met` is nil if there is no target.
function timing.row(label, met, ...)
  print(("%-44s" .. (" %9.3g"):rep(select("#", ...))):format(label, ...)
    .. (met and "  met" or met == false and "  MISSED" or ""))
  io.stdout:flush()
end

-- A row for a command whose target is so many yardsticks.
function timing.in_yardsticks(label, command, target)
  local times, memory = timing.best(3, command, timing.yardstick)
  timing.row(label, times[1] <= target * times[2], times[1], times[2], times[1] / times[2], target, memory[1])
end

return timing
