-- A reaction of second order in a sphere, whose skin resists.
return {
  geometry = "sphere", T = 1, eps = 0.5, phi = 0.2,
  k = function(u) return 1 + u / 2 end,
  f = function(r, t, u) return -(2 + r) * u * u end,
  right = { flux = function(u) return 3 * (u - 1) end },
}
