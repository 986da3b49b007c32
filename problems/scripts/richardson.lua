-- Richardson extrapolation: where the error is C/N, 2 u(2N) - u(N) is of second order. Prints CSV.
-- The two meshes must be of one shape, and the transition points of a Shishkin mesh move with N. So the point
-- lies away from the layer, where that movement is too small to matter.
local layerlab = require "layerlab"
local gallery = arg[0]:gsub("[^/]*$", "", 1) .. "../"

local problem = layerlab.load(gallery .. "boundary-layer.lua")
local s, t, eps = 0.5, 1, 2^-20
local exact = problem.exact(s, t, eps)

local function u(N)
  return layerlab.solve(problem, { eps = eps, N = N }):at(s, t)
end

print("N,error,extrapolated_error")
local coarse = u(16)
for _, N in ipairs { 32, 64, 128, 256, 512 } do
  local fine = u(N)
  print(("%d,%.3e,%.3e"):format(N, math.abs(fine - exact), math.abs(2 * fine - coarse - exact)))
  coarse = fine
end
