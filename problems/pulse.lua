-- Boundary data that jump: the inlet is open for a while. The solver finds the times. Our own construction.
local duration = param("duration", 0.2, "how long the inlet is open")
return {
  name = "Pulse", eps = 1e-5, T = 0.8, a = 1, phi = 0,
  left = function(t) return t >= 0.1 and t < 0.1 + duration and 1 or 0 end,
  right = { slope = 0 },
}
