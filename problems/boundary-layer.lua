-- Smooth data and an outflow layer, which the fixed scheme takes. Our own construction: f is made to fit `exact`.
local function steady(s, eps) -- solves -eps w'' + w' = 1 with w(0) = w(1) = 0
  return s + (exp((s - 1) / eps) - exp(-1 / eps)) / expm1(-1 / eps)
end

return {
  name = "Boundary layer", eps = 2^-10, T = 1, a = 1, phi = 0, left = 0, right = 0,
  f = function(s, t, eps) return sin(t) + cos(t) * steady(s, eps) end,
  exact = function(s, t, eps) return sin(t) * steady(s, eps) end,
}
