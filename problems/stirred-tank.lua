-- A gel takes up a solute from a stirred tank at its left face, and the tank runs down. Both end at
-- volume / (volume + 1). Crank's The Mathematics of Diffusion has the series for this limited volume.
local volume = param("volume", 0.5, "of the tank, over that of the gel")
return {
  name = "A gel in a stirred tank", T = 2, eps = 0.3, phi = 0,
  left = function(tank) return tank end, right = { flux = 0 },
  probes = { uptake = { take = "flux", s = 0 } },
  odes = { { name = "tank", initial = 1, rate = function(uptake) return -uptake / volume end } },
}
