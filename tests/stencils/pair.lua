-- Two species that react and diffuse, by central differences and Crank-Nicolson.
-- study --scheme fixed --eps 2^-4,2^-24 -N 16,32,64 --against bisected
return {
  T = 1, phi = 0, left = 0, right = 0, stencil = "central", theta = 1 / 2,
  species = {
    { name = "A", f = function(s, t, A, B) return t * (1 + s) - 3 * A + B end },
    { name = "B", k = 0.25, f = function(_, t, A, B) return t * t + A - 2 * B - B^3 end },
  },
  mesh = function(N, info)
    local width = min(1 / 4, 2 * sqrt(info.eps) * log(N))
    return require("layerlab").meshes.piecewise(N, { 0, width, 1 - width, 1 }, { 1 / 4, 1 / 2, 1 / 4 })
  end,
}
