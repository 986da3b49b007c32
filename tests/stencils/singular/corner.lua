-- The inflow disagrees with phi, so a front starts in the corner.
return {
  T = 0.5, a = function(_, t) return 1 + t end, f = function(s, t) return s * t end, phi = 0, left = 1, right = 0,
}
