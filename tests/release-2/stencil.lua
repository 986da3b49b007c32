-- Central differences, with just enough diffusion added, on Shishkin's mesh.
local meshes = require("layerlab").meshes
return {
  T = 1, eps = 1e-3, phi = 0, left = 0, right = 0, theta = 1 / 2,
  a = function(x) return 1 + x end,
  f = function(x, t) return t * exp(x) end,
  stencil = function(h_left, h_right, a, eps)
    local function diffusion(h) return max(eps, abs(a) * h / 2) / h end
    local left = -(2 * diffusion(h_left) + a) / (h_left + h_right)
    local right = -(2 * diffusion(h_right) - a) / (h_left + h_right)
    return left, -left - right, right
  end,
  mesh = function(N, info)
    return meshes.piecewise(N, { 0, 1 - min(1 / 2, 2 * info.eps * log(N)), 1 }, { 1 / 2, 1 / 2 })
  end,
}
