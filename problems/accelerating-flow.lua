-- Where a depends on t alone, the remainder y has no interior layer, so even --scheme fixed converges uniformly.
-- Our own construction.
return {
  name = "Accelerating flow", eps = 2^-12, T = 0.5,
  a = function(_, t) return 1 + t end,
  f = function(s, t) return 4 * s * (1 - s) * t end,
  phi = function(s) return s < 0.2 and 1 or 0 end,
  left = 1, right = 0,
}
