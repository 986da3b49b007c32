-- An exact solution from the singular functions of Gracia and O'Riordan (arXiv:2010.09307, Appendix A).
-- Where a is constant, each psi_k solves the equation, and starts with a jump in its k-th derivative.
local layerlab = require "layerlab"

local function exact(s, t, eps)
  local d = 0.3 + t
  return (layerlab.psi0(s, t, eps, d) + layerlab.psi2(s, t, eps, d) + layerlab.psi3(s, t, eps, d)) / 2
end

return {
  name = "Singular functions", eps = 2^-12, T = 0.4, a = 1,
  phi = function(s) return s < 0.3 and 0 or 1 + (0.3 - s)^2 + (0.3 - s)^3 end,
  left = function(t, eps) return exact(0, t, eps) end,
  right = function(t, eps) return exact(1, t, eps) end,
  exact = exact,
}
