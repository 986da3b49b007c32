-- A stirred tank only just reaches the level at which it runs away.
return {
  T = 3, eps = 1, phi = 0, left = { slope = 0 }, right = { slope = 0 },
  f = function(_, t, u) return cos(t) + (u > 0.9999 and 5 or 0) end,
}
