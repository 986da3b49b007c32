-- Switches in u, conservation laws and probes, in yardsticks. Each case runs at every eps that it has true values for.
local timing = require "timing"

timing.heading("At tol 1e-6, against the yardstick.", "layerlab", "yardstick", "ratio", "target", "MB")
for _, set in ipairs { { "levels", 2 }, { "balance", 3 }, { "probes", 3 } } do
  local listing <close> = io.popen(("ls tests/cases/%s/*.csv"):format(set[1]))
  for name in listing:read("a"):gmatch("tests/cases/(%S+)%.csv") do
    local path, seen = "tests/cases/" .. name, {}
    for line in io.lines(path .. ".csv") do
      local eps = line:match("^([%d.e-]+),")
      if eps and not seen[eps] then
        seen[eps] = true
        timing.in_yardsticks(("%s, eps = %s"):format(name, eps),
          ("%s%s.lua --tol 1e-6 --eps %s"):format(timing.solve, path, eps), set[2])
      end
    end
  end
end
