-- A velocity that changes sign in space: the flow draws the front to s = 0 and keeps it thin. Our own construction.
local function exact(s, t, eps)
  return erf((s - 0.5 * exp(-t)) / sqrt(-2 * eps * expm1(-2 * t)))
end

return {
  name = "Turning point", domain = { -1, 1 }, eps = 1e-4, T = 3,
  a = function(s) return -s end,
  phi = function(s) return s < 0.5 and -1 or 1 end,
  left = function(t, eps) return t > 0 and exact(-1, t, eps) or -1 end,
  right = function(t, eps) return t > 0 and exact(1, t, eps) or 1 end,
  exact = exact,
}
