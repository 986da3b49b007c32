-- Upwinding over the mean width. It is inconsistent at the transition node, and converges all the same.
-- study --scheme fixed --eps 2^-7,2^-20 -N 32,64,128 --against exact --nodal
return {
  steady = true, a = 1, f = function(s) return s end, left = 0, right = 0,
  exact = function(s, _, eps) return s * s / 2 + eps * s - (0.5 + eps) * exp((s - 1) / eps) end,
  stencil = function(h_left, h_right, a, eps)
    local h = (h_left + h_right) / 2
    local left, right = -(eps / h_left + a) / h, -eps / (h_right * h)
    return left, -left - right, right
  end,
  mesh = function(N, info)
    return require("layerlab").meshes.piecewise(N, { 0, 1 - min(1 / 2, 2 * info.eps * log(N)), 1 }, { 1 / 2, 1 / 2 })
  end,
}
