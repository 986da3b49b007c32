-- Example 1 of Gracia and O'Riordan (arXiv:2010.09307): a step in a flow that varies in s.
return {
  name = "Example 1",
  eps = 2^-12, T = 0.5,
  a = function(s) return (0.9^2 - (s - 0.2)^2) / 4 end,
  f = function(s, t) return 4 * s * (1 - s) * t + t^2 end,
  phi = function(s) return s < 0.2 and -2 or 1 end,
  left = -2, right = 1,
}
