-- Stefan's problem: a warm wall melts a cold solid. The heat that is stored jumps by the latent heat at u = 0, so the
-- front needs no equation of its own. Until the far end is felt, this is Neumann's similarity solution.
local latent = param("latent", 2, "heat of melting")
return {
  name = "Melting", domain = { 0, 4 }, T = 1, phi = -0.5, left = 1, right = { flux = 0 },
  storage = function(u) return u > 0 and u + latent or u / 2 end,
  k = function(u) return u > 0 and 0.5 or 0.25 end,
  labels = { u = "temperature" },
}
