-- A solute and the solid that takes it up.
local rate = param("rate", 0.4, "of the uptake")
local function uptake(C, q) return rate * (3 * C / (1 + C) - q) end
return {
  name = "Kinetic sorption", domain = { 0, 2 }, T = 4, eps = 0.05, phi = 0,
  labels = { s = "depth (m)", C = "C (mg/l)" },
  species = {
    { name = "C", a = 1, left = { feed = 1 }, right = { slope = 0 }, f = function(C, q) return -uptake(C, q) end },
    { name = "q", k = 0, f = uptake },
  },
}
