-- A parameter sweep: how much of the feed leaves the reactor, for each rate of decay. Prints CSV.
local layerlab = require "layerlab"
local gallery = arg[0]:gsub("[^/]*$", "", 1) .. "../"

print("rate,outlet")
for _, rate in ipairs { 0, 0.25, 0.5, 1, 2, 4 } do
  local problem = layerlab.load(gallery .. "reactor.lua", { rate = rate })
  print(("%g,%.6f"):format(rate, layerlab.solve(problem):at(1, problem.T)))
end
