-- Robin and Neumann ends: a tubular reactor with first-order decay fills up. Our own construction.
local rate = param("rate", 1, "of the decay")
return {
  name = "Reactor", eps = 0.02, T = 4, a = 1, b = rate, phi = 0,
  left = { u = 1, u_s = function(_, eps) return -eps end, value = 1 }, -- the flux a u - eps u_s is 1
  right = { slope = 0 },
}
