-- Example 2 of Gracia and O'Riordan (arXiv:2010.09307), with a parameter: try --set drop=5.
local drop = param("drop", 3, "height of the step")
return {
  name = "Example 2", eps = 2^-12, T = 0.5,
  a = function(s) return 1 + s^2 end,
  b = function(s, t) return s + t end,
  f = function(s, t) return 4 * s * (1 - s) * t + t^2 end,
  phi = function(s) return s < 0.1 and 1 - drop or 1 end,
  left = 1 - drop, right = 1,
}
