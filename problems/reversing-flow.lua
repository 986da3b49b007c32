-- A velocity that changes sign in time: a tide carries the front out and back. Our own construction.
return {
  name = "Reversing flow", eps = 1e-5, T = 1,
  a = function(_, t) return sin(2 * pi * t) end,
  phi = function(s) return s < 0.3 and 1 or 0 end,
  left = 1, right = 0,
}
